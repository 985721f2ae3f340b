// A comment at the end of a line says which patterns find something there: those that match the
// text, those that match with types, or both.
package app

import (
	"fmt"
	out "fmt"

	"example.com/shop/store"
)

func printing() {
	fmt.Println("a") // text types
	out.Println("b") // types
	fmt.Println("c") //permit:fmt.Println
	fmt.Println("d") //permit:fmt.Print text types
	_ = "fmt.Println"
	show := fmt.Println // text types
	_, _ = show()
	println("e") // text types
}

func members(pool *depot.Pool, runner depot.Runner, value any, many ...depot.Link) {
	conn, err := depot.Open()
	_ = conn.Exec()           // types
	_ = err.Error()           // types
	_ = conn.Next.Next.Exec() // types
	_ = depot.Default.Exec()  // types
	_ = pool.Exec()
	_ = pool.Conn.Exec()    // types
	_ = pool.Idle[0].Exec() // types
	_ = pool.Next.Exec()    // types
	_ = runner.Exec()
	_ = many[0].Exec() // types
	for _, each := range pool.ByKey {
		_ = each.Exec() // types
	}
	switch found := value.(type) {
	case *depot.Conn:
		_ = found.Exec() // types
	case depot.Runner:
		_ = found.Exec()
	}
	if conn, ok := value.(depot.Runner); ok {
		_ = conn.Exec()
	}
	_ = new(depot.Conn).Exec()                // types
	_ = (*depot.Conn).Exec                    // types
	_ = depot.Box[*depot.Conn]{}.Get().Exec() // types
	_ = first[*depot.Conn](nil).Exec()        // types
	_ = (<-make(chan *depot.Conn)).Exec()     // types
	depot.Drop()                              // text types
}

func first[T any](items []T) T { return items[0] }

func shadowed(fmt struct{ Println func() }) {
	fmt.Println() // text
}
