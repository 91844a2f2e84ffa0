// Package campaign tests the promise behind converged on seeded problems that are made to be hard,
// against optima found in 300-bit arithmetic. It has only tests.
package campaign
