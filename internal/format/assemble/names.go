package assemble

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
	"relaynet/shared"
)

// canonical undoes what programs do to an id unasked: splitting accents from their letters, and writing 7 as 7.0.
func canonical(id string) string {
	if whole, found := strings.CutSuffix(id, ".0"); found && whole != "" && isDigits(whole) {
		return whole
	}
	return norm.NFC.String(id)
}

func isDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

// lookUp tries the id as it stands first, since our own format keeps its ids as they are.
func lookUp(index map[string]int, id string) (int, bool) {
	if i, known := index[id]; known {
		return i, true
	}
	i, known := index[canonical(id)]
	return i, known
}

func (b *builder) declare(id string) {
	if !b.Exact {
		id = canonical(id)
	}
	if _, known := b.byID[id]; !known {
		b.byID[id], b.byName[id] = len(b.sites), len(b.sites)
		b.sites = append(b.sites, site{Node: shared.Node{ID: id}, fileID: id})
	}
}

// find looks a node up as the user would: by the name in the results, or else by the file's id.
func (b *builder) find(name string) (int, bool) {
	if i, known := lookUp(b.byName, name); known {
		return i, true
	}
	return lookUp(b.byID, name)
}

// resolve returns the node in a row's cell. A network's own rows go by id, and other files by name first.
func (b *builder) resolve(view *sheet.View, row sheet.Row, role sheet.Role, otherFile bool) (int, error) {
	id := view.Text(row, role)
	if i, known := lookUp(b.byID, id); known && !otherFile {
		return i, nil
	}
	if i, known := b.find(id); known && (otherFile || view.Delimiter != 0) {
		return i, nil
	}
	if id == "" {
		return 0, view.Faultf(row, role, "the node is missing")
	}
	return 0, view.Faultf(row, role, "unknown node %.60q%s", id, b.suggestNode(id))
}

func (b *builder) suggestNode(id string) string {
	names := make([]string, len(b.sites))
	for i := range b.sites {
		names[i] = b.sites[i].ID
	}
	return source.Suggest(id, names)
}

// rename calls the nodes by their names. Unasked, it only replaces the serial numbers of a graph file:
// a table's ids are the user's own choice.
func (b *builder) rename(view *sheet.View) {
	chosen := view.Delimiter != 0 || slices.ContainsFunc(b.sites, func(s site) bool { return !isDigits(strings.TrimPrefix(s.fileID, "n")) })
	if !view.Has(sheet.Name) || (chosen && view.Guessed(sheet.Name)) {
		view.Release(sheet.Name)
		return
	}
	byName := make(map[string]int, len(b.sites))
	for i, s := range b.sites {
		if _, taken := byName[s.name]; taken || s.name == "" {
			b.Notef("nodes go by their ids, since the %.40q of node %.60q is missing or not unique", view.Column(sheet.Name), s.fileID)
			return
		}
		byName[s.name] = i
	}
	b.byName = byName
	for i := range b.sites {
		b.sites[i].ID = b.sites[i].name
	}
	b.Notef("nodes go by their %.40q", view.Column(sheet.Name))
}

// noteLookalikes warns of likely typing errors where no list of nodes can catch them.
func (b *builder) noteLookalikes() {
	seen := make(map[string]string, len(b.sites))
	for _, s := range b.sites {
		folded := strings.TrimLeft(strings.Join(strings.Fields(strings.ToLower(s.ID)), " "), "0")
		if other, taken := seen[folded]; taken {
			b.Notef("%.60q and %.60q are taken as different nodes", other, s.ID)
			return
		}
		seen[folded] = s.ID
	}
}

// noteUnlinked lists the nodes without a link, which may be stray rows such as a total.
func (b *builder) noteUnlinked() {
	linked := make([]bool, len(b.sites))
	for _, l := range b.links {
		linked[l.from], linked[l.to] = true, true
	}
	var unlinked []string
	for i, s := range b.sites {
		if !linked[i] {
			unlinked = append(unlinked, s.ID)
		}
	}
	if len(unlinked) > 0 && !b.Exact {
		b.Notef("nodes without any link: %s", sheet.List(unlinked))
	}
}
