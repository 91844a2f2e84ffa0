package main

func Example() {
	main()
	// Output: converged: the beacon is 3.0 km east and 4.0 km north
}
