//go:build !linux

package mesh

import (
	"io"
	"net"
)

func directIO(conn net.Conn) io.ReadWriter { return conn }
