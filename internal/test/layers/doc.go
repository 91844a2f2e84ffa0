// Package layers checks the direction of imports, and what the public packages expose. It has only tests.
package layers
