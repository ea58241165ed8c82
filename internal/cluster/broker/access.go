// Package broker hosts a NATS server inside the process, and connects to one outside it.
package broker

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"

	"github.com/nats-io/nats.go"

	"relaynet/shared"
)

// Access is how a client proves itself, or what a hosted server demands. The zero value is no authentication.
type Access struct {
	Token          string
	User, Password string
	// Credentials is a NATS credentials file. Only clients use it.
	Credentials string
	// CA is a PEM file of the authorities that the other side's certificate must come from.
	CA string
	// Cert and Key are PEM files of this side's own certificate.
	Cert, Key string
}

func usageErrorf(format string, args ...any) error {
	return &shared.InputError{Cause: fmt.Sprintf(format, args...)}
}

func (a Access) validate() error {
	switch {
	case (a.User == "") != (a.Password == ""):
		return usageErrorf("--user and --password go together")
	case (a.Cert == "") != (a.Key == ""):
		return usageErrorf("--tls-cert and --tls-key go together")
	case a.Token != "" && a.User != "":
		return usageErrorf("give either --token or --user and --password, not both")
	}
	return nil
}

// login returns the client options for everything but TLS.
func (a Access) login() ([]nats.Option, error) {
	options := []nats.Option{nats.UserInfo(a.User, a.Password), nats.Token(a.Token)}
	if a.Credentials == "" {
		return options, nil
	}
	// Signing once reads the file now, so that a bad one is not mistaken for an absent server.
	credentials, probe := nats.UserCredentials(a.Credentials), nats.GetDefaultOptions()
	err := credentials(&probe)
	if err == nil {
		_, err = probe.SignatureCB([]byte("probe"))
	}
	if err != nil {
		return nil, usageErrorf("--creds: %v", err)
	}
	return append(options, credentials), nil
}

// tlsConfig serves either side. It is nil if no TLS file is given.
func (a Access) tlsConfig() (*tls.Config, error) {
	if a.CA == "" && a.Cert == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if a.Cert != "" {
		pair, err := tls.LoadX509KeyPair(a.Cert, a.Key)
		if err != nil {
			return nil, usageErrorf("--tls-cert and --tls-key: %v", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	if a.CA != "" {
		pem, err := os.ReadFile(a.CA)
		if err != nil {
			return nil, usageErrorf("--tls-ca: %v", err)
		}
		authorities := x509.NewCertPool()
		if !authorities.AppendCertsFromPEM(pem) {
			return nil, &shared.InputError{File: a.CA, Cause: "the file holds no PEM certificate"}
		}
		config.RootCAs, config.ClientCAs, config.ClientAuth = authorities, authorities, tls.RequireAndVerifyClientCert
	}
	return config, nil
}
