package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/faultline/faultline/internal/intake"
	"github.com/faultline/faultline/internal/source"
)

const (
	maxUploadBytes = 1 << 30 // an upload is held in memory until it is stored
	storeTimeout   = 5 * time.Minute
)

type receipt struct {
	DeliveryID string   `json:"delivery_id"`
	Files      []string `json:"files"`
}

// postRecords answers once Kafka has acknowledged the files. Whether they can be read shows later, in the files view.
func (a api) postRecords(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxUploadBytes)
	files, err := readFiles(r)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		refuse(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("an upload may hold %d bytes: send fewer files at a time", maxUploadBytes))
		return
	} else if err != nil {
		refuse(w, http.StatusBadRequest, fmt.Sprintf("%v: send multipart/form-data, with each file in a part named 'file'", err))
		return
	}
	out := a.log.Outbox("web")
	var receipts []receipt
	for _, bundle := range source.Group(files) {
		parcel := intake.New(bundle)
		if err := parcel.AddTo(out); err != nil {
			refuse(w, http.StatusBadRequest, err.Error())
			return
		}
		stored := receipt{DeliveryID: parcel.ID}
		for _, file := range bundle.Files {
			stored.Files = append(stored.Files, file.Path)
		}
		receipts = append(receipts, stored)
	}
	ctx, cancel := context.WithTimeout(r.Context(), storeTimeout)
	defer cancel()
	if err := out.Flush(ctx); err != nil {
		outage(w, "the files could not be stored: send them again later", err)
		return
	}
	reply(w, http.StatusAccepted, map[string][]receipt{"stored": receipts})
}

func readFiles(r *http.Request) ([]source.File, error) {
	parts, err := r.MultipartReader()
	if err != nil {
		return nil, err
	}
	var files []source.File
	for {
		part, err := parts.NextPart()
		switch {
		case err == io.EOF && len(files) == 0: //nolint:errorlint // a wrapped EOF is an upload that was cut off
			return nil, errors.New("the request holds no file")
		case err == io.EOF: //nolint:errorlint // likewise
			return files, nil
		case err != nil:
			return nil, err
		case part.FormName() != "file" && part.FileName() == "":
			continue // a form's other field
		case part.FormName() != "file":
			return nil, fmt.Errorf("%q is in a part named %q", part.FileName(), part.FormName())
		case part.FileName() == "":
			return nil, errors.New("a part has no file name")
		}
		data, err := io.ReadAll(part)
		if err != nil {
			return nil, err
		}
		files = append(files, source.File{Path: part.FileName(), Data: data})
	}
}
