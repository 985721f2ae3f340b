package app

import "fmt"

func announce() { fmt.Println("part of the example") }

func Example() {
	announce()
	fmt.Println("done")
}
