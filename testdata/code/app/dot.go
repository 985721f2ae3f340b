package app

import . "example.com/shop/store"

func dotted() {
	Drop() // types
}
