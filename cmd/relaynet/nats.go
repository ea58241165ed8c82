package main

import (
	"github.com/spf13/cobra"

	"relaynet/internal/cluster/broker"
)

// natsFlags say where NATS is and how to get in.
type natsFlags struct {
	url    string
	access broker.Access
}

func (f *natsFlags) register(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	environmentFlag(cmd, &f.url, "nats", "the NATS server's `URL`, or several separated by commas")
	environmentFlag(cmd, &f.access.Token, "token", "authenticate with this `TOKEN`")
	environmentFlag(cmd, &f.access.User, "user", "authenticate as the user `NAME`")
	environmentFlag(cmd, &f.access.Password, "password", "the user's `PASSWORD`")
	environmentFlag(cmd, &f.access.Credentials, "creds", "authenticate with a NATS credentials `FILE`")
	environmentFlag(cmd, &f.access.CA, "tls-ca", "require TLS with a certificate from the authority in `FILE`")
	environmentFlag(cmd, &f.access.Cert, "tls-cert", "present the certificate in `FILE`")
	environmentFlag(cmd, &f.access.Key, "tls-key", "the certificate's private key `FILE`")
}
