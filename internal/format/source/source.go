// Package source turns a file as its user saved it into UTF-8 text with LF line ends, and words the errors
// that point into that text. Every reader gets its input from here.
package source

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"relaynet/shared"
)

// The limits on any input file.
const (
	// MaxBytes holds both before and after decompression.
	MaxBytes = 128 << 20
	// MaxDepth is how deeply JSON, XML and GML may nest.
	MaxDepth = 100
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// File is decoded text.
type File struct {
	// Name is what messages call the file.
	Name string
	Text []byte
	// Archive holds a ZIP file, such as a workbook, in place of any text.
	Archive []byte
	// Guessed is set if the text was not UTF-8 and was taken for Windows-1252.
	Guessed bool

	// Where Line last stopped, so that a pass through the file counts each line end once.
	offset, lineEnds int
}

// Open reads the file at path, or stdin if path is Stdin. An empty encoding is detected.
func Open(path string, stdin io.Reader, encoding string) (*File, error) {
	name, size := "standard input", int64(0)
	if path != Stdin || stdin == nil {
		file, err := os.Open(path)
		if err != nil {
			return nil, unreadable(path, err)
		}
		defer func() { _ = file.Close() }()
		if info, err := file.Stat(); err == nil {
			size = info.Size()
		}
		name, stdin = path, file
	}
	data, err := readAll(stdin, size)
	if err != nil {
		return nil, unreadable(name, err)
	}
	return New(name, data, encoding)
}

// New decompresses and decodes data.
func New(name string, data []byte, encoding string) (*File, error) {
	if bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		var err error
		if data, err = gunzip(data); err != nil {
			return nil, unreadable(name, fmt.Errorf("cannot decompress: %w", err))
		}
	}
	file := &File{Name: name}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		file.Archive = data
		return file, nil
	}
	if err := file.decode(data, encoding); err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(file.Text)) == 0 {
		return nil, file.Errorf(0, "the file is empty")
	}
	return file, nil
}

func gunzip(data []byte) ([]byte, error) {
	stream, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return readAll(stream, 0)
}

var errTooLarge = errors.New("the content is larger than the limit of 128 MiB")

func readAll(r io.Reader, size int64) (data []byte, err error) {
	if size > MaxBytes {
		return nil, errTooLarge
	}
	r = io.LimitReader(r, MaxBytes+1)
	if size == 0 {
		data, err = io.ReadAll(r)
	} else {
		buffer := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		_, err = buffer.ReadFrom(r)
		data = buffer.Bytes()
	}
	if len(data) > MaxBytes {
		return nil, errTooLarge
	}
	return data, err
}

func unreadable(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &shared.InputError{File: name, Cause: err.Error()}
}

// RequireText refuses an archive.
func (f *File) RequireText() error {
	if f.Archive != nil {
		return f.Errorf(0, "this is a workbook or a ZIP archive, where text is expected")
	}
	return nil
}

// Line returns the line of a byte offset, counting from 1.
func (f *File) Line(offset int) int {
	offset = min(offset, len(f.Text))
	if offset < f.offset {
		f.lineEnds -= bytes.Count(f.Text[offset:f.offset], []byte{'\n'})
	} else {
		f.lineEnds += bytes.Count(f.Text[f.offset:offset], []byte{'\n'})
	}
	f.offset = offset
	return f.lineEnds + 1
}

// Errorf reports a fault on a line, or in the file as a whole if line is 0.
func (f *File) Errorf(line int, format string, args ...any) error {
	return &shared.InputError{File: f.Name, Line: line, Cause: fmt.Sprintf(format, args...)}
}

// ErrorAt reports a fault at a byte offset. The field may be empty.
func (f *File) ErrorAt(offset int, field, cause string) error {
	before := f.Text[:min(offset, len(f.Text))]
	column := utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]) + 1
	return &shared.InputError{File: f.Name, Line: f.Line(offset), Column: column, Field: field, Cause: cause}
}
