package sim

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gotdmr/tdmr"
)

// sibling names a hidden file beside path.
func sibling(path, suffix string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+suffix)
}

// replaceFile leaves either the old file or the whole new one, whenever the
// process or the machine stops.
func replaceFile(path string, data []byte) error {
	temp := sibling(path, ".tmp")
	f, err := os.Create(temp)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		os.Remove(temp)
	}
	return err
}

func digestFile(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	if !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s: %w: not a regular file", path, tdmr.ErrFormat)
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	if _, err := io.Copy(h, f); err != nil {
		return "", err
	}
	return "sha256:" + hex.EncodeToString(h.Sum(nil)[:12]), nil
}

// thisProgram identifies the running executable. One that cannot be read
// counts as new each time.
var thisProgram = sync.OnceValue(func() string {
	path, _ := os.Executable()
	// On Linux the first is the running image, even after a rebuild.
	for _, p := range []string{"/proc/self/exe", path} {
		if sum, err := digestFile(p); err == nil {
			return sum
		}
	}
	return "unknown at " + time.Now().Format(time.RFC3339Nano)
})
