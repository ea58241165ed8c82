package backup

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"relaynet/internal/report/outfile"
)

// roleVariable opts in to the credentials of the machine's or the pod's role. Nothing else makes relaynet ask
// a metadata service.
const roleVariable = "RELAYNET_S3_ROLE"

type file string

func (f file) open(context.Context) (io.ReadCloser, error) {
	if info, err := os.Stat(string(f)); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("this is not a regular file")
	}
	content, err := os.Open(string(f))
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, pathErr.Err
	}
	return content, err
}

func (f file) replace(_ context.Context, content []byte) error {
	return outfile.Save(string(f), content)
}

type bucket struct {
	client    *minio.Client
	name, key string
}

// newBucket takes its endpoint, region and credentials from where the AWS tools do.
func newBucket(location string) (*bucket, error) {
	path, isS3 := strings.CutPrefix(location, "s3://")
	name, key, _ := strings.Cut(path, "/")
	if !isS3 || name == "" || key == "" || strings.HasSuffix(key, "/") {
		return nil, errors.New("give a file, or s3://BUCKET/KEY")
	}
	endpoint, err := url.Parse(cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), "https://s3.amazonaws.com"))
	if err != nil || (endpoint.Scheme != "https" && endpoint.Scheme != "http") || endpoint.Host == "" || strings.Trim(endpoint.Path, "/") != "" {
		return nil, errors.New("AWS_ENDPOINT_URL must be of the form https://HOST[:PORT]")
	}
	keys := credentials.NewChainCredentials([]credentials.Provider{&credentials.EnvAWS{}, &credentials.FileAWSCredentials{}})
	if os.Getenv(roleVariable) == "1" {
		keys = credentials.NewIAM("")
	} else if found, err := keys.GetWithContext(nil); err != nil || found.AccessKeyID == "" {
		return nil, fmt.Errorf("there are no credentials for S3; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "+
			"fill in ~/.aws/credentials, or set %s=1 to use this machine's role", roleVariable)
	}
	client, err := minio.New(endpoint.Host, &minio.Options{
		Creds: keys, Secure: endpoint.Scheme == "https", Region: cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION")), MaxRetries: 3,
	})
	return &bucket{client, name, key}, err
}

func (b *bucket) open(ctx context.Context) (io.ReadCloser, error) {
	content, _, _, err := minio.Core{Client: b.client}.GetObject(ctx, b.name, b.key, minio.GetObjectOptions{})
	if minio.ToErrorResponse(err).Code == minio.NoSuchKey {
		return nil, fs.ErrNotExist
	}
	return content, err
}

func (b *bucket) replace(ctx context.Context, content []byte) error {
	options := minio.PutObjectOptions{SendContentMd5: true, DisableMultipart: true}
	if _, err := b.client.PutObject(ctx, b.name, b.key, bytes.NewReader(content), int64(len(content)), options); err != nil {
		return fmt.Errorf("s3://%s/%s: %w", b.name, b.key, err)
	}
	return nil
}
