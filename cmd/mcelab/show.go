package main

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/spf13/pflag"

	"github.com/mcelab/mcelab/results"
)

var showCommand = command{
	name: "show", operand: "FILE", summary: "print a Parquet table, or all those of a result folder",
	about:   "Prints a Parquet table that mcelab wrote. Given a result folder, it prints each of its tables, or as CSV the main one.",
	example: "mcelab show results/rates.parquet --format csv",
	define: func(flags *pflag.FlagSet) action {
		form := new(format)
		form.define(flags)
		return func(ctx context.Context, c console, args []string) error {
			tables, err := readTables(args[0])
			if err != nil {
				return wrongCall{err}
			}
			c.out = interruptible{ctx, c.out}
			return c.printTables(*form, tables)
		}
	},
}

func readTables(path string) ([]results.Table, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return results.ReadFolder(path)
	}
	t, err := results.Read(path)
	return []results.Table{t}, err
}

// An interruptible writer lets a signal end a long listing.
type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.w.Write(p)
}

func (c console) printTables(form format, tables []results.Table) error {
	err := writeTables(c.out, form, tables)
	if _, damaged := errors.AsType[*results.ReadError](err); damaged {
		return wrongCall{err}
	}
	return printError(err)
}

func writeTables(w io.Writer, form format, tables []results.Table) error {
	if form == jsonFormat {
		return results.WriteJSON(w, tables...)
	}
	if form == csvFormat {
		return tables[0].WriteCSV(w)
	}
	gap := ""
	for _, t := range tables {
		if len(tables) > 1 {
			if _, err := io.WriteString(w, gap+t.Name+"\n"); err != nil {
				return err
			}
		}
		if err := t.WriteText(w); err != nil {
			return err
		}
		gap = "\n"
	}
	return nil
}
