//go:build !generated

package main

// Without the output of openapi-gen there is nothing to print.
func main() {}
