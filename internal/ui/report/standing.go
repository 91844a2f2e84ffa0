package report

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/peeropt/peeropt/internal/run/result"
)

const maxLiveFits = 50

// Site is a standing site, as peeropt sites lists it.
type Site struct {
	Name         string   `json:"name"`
	Columns      []string `json:"columns"`
	OutboundOnly bool     `json:"outbound_only"`
	Version      string   `json:"version"`
}

// Sites prints a table for a terminal.
func Sites(w io.Writer, sites []Site) {
	var rows [][]string
	for _, s := range sites {
		links := "takes calls"
		if s.OutboundOnly {
			links = "outbound only"
		}
		rows = append(rows, []string{s.Name, links, s.Version, strings.Join(s.Columns, ", ")})
	}
	writeList(w, []string{"site", "port", "build", "columns"}, rows, "no site is connected")
}

// Fits prints a table for a terminal.
func Fits(w io.Writer, fits []result.Fit) {
	var rows [][]string
	for _, f := range fits {
		rows = append(rows, []string{f.ID, f.Submitted.Local().Format(time.DateTime), string(f.State), grouped(len(f.Sites)), f.Model})
	}
	writeList(w, []string{"fit", "submitted", "state", "sites", "model"}, rows, "the coordinator has no fit of yours")
}

func writeList(w io.Writer, heading []string, rows [][]string, none string) {
	if len(rows) == 0 {
		fmt.Fprintln(w, none)
		return
	}
	rows = append([][]string{heading}, rows...)
	widths := make([]int, len(heading))
	for _, row := range rows {
		for i := range row {
			row[i] = printable(row[i])
			widths[i] = max(widths[i], columns(row[i]))
		}
	}
	for _, row := range rows {
		for i, cell := range row[:len(row)-1] {
			row[i] += strings.Repeat(" ", widths[i]-columns(cell))
		}
		fmt.Fprintln(w, strings.Join(row, "  "))
	}
}

// Submitted names a fit and its sites in one line.
func Submitted(f result.Fit) string {
	return fmt.Sprintf("fit %s, at %s", printable(f.ID), strings.Join(firstNames(f.Sites), ", "))
}

// FitState says in one line how far a fit has come.
func FitState(f result.Fit) string {
	if f.Ended() || f.Message == "" {
		return printable(string(f.State))
	}
	return printable(string(f.State) + ": " + f.Message)
}

// standing is the part of the live page that lists a coordinator's sites and fits.
type standing struct {
	Sites []string
	Fits  []fitRow
	Note  string
}

type fitRow struct{ ID, Submitted, Analyst, Model, Sites, State, Message string }

func newStanding(s *result.Standing) *standing {
	if s == nil {
		return nil
	}
	page := &standing{Sites: firstNames(s.Sites)}
	for _, f := range s.Fits[:min(len(s.Fits), maxLiveFits)] {
		page.Fits = append(page.Fits, fitRow{
			ID: f.ID, Submitted: f.Submitted.Format(time.DateTime), Analyst: cmp.Or(displayName(f.Analyst), "–"), Model: printable(f.Model),
			Sites: grouped(len(f.Sites)), State: string(f.State), Message: shorten(f.Message, 300),
		})
	}
	if len(s.Fits) > maxLiveFits {
		page.Note = fmt.Sprintf("Showing %d of %s fits.", maxLiveFits, grouped(len(s.Fits)))
	}
	return page
}
