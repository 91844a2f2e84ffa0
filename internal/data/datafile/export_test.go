package datafile

// The tests are outside the package, because their shared helpers import it.

const ByteOrderMark = byteOrderMark

var AppendRow, FromCSVText = appendRow, fromCSVText
