// Package gingham is the Go client of Gingham, a streaming recommender. Requests and replies are
// the messages in package ginghamv1.
package gingham

import (
	"context"
	"crypto/tls"
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"gingham/ginghamv1"
)

// Options say how to reach a guarded server. The zero value suits one on loopback.
type Options struct {
	// Token is sent with every call.
	Token string
	// TLS turns on TLS if it is not nil.
	TLS *tls.Config
	// Dial holds any further options for gRPC.
	Dial []grpc.DialOption
}

// Client has every call of the four services. Goroutines may share it. A call's context gives its
// deadline, and status.Code gives the cause of its failure.
type Client struct {
	ginghamv1.RatingServiceClient
	ginghamv1.CatalogServiceClient
	ginghamv1.QueryServiceClient
	ginghamv1.AdminServiceClient
	conn *grpc.ClientConn
}

// NewClient gives a client of the server at HOST:PORT. It connects at the first call.
func NewClient(address string, options Options) (*Client, error) {
	transport := insecure.NewCredentials()
	if options.TLS != nil {
		transport = credentials.NewTLS(options.TLS)
	}
	dial := []grpc.DialOption{grpc.WithTransportCredentials(transport)}
	if options.Token != "" {
		dial = append(dial, grpc.WithPerRPCCredentials(bearer(options.Token)))
	}
	conn, err := grpc.NewClient(address, append(dial, options.Dial...)...)
	if err != nil {
		return nil, err
	}
	return &Client{
		ginghamv1.NewRatingServiceClient(conn),
		ginghamv1.NewCatalogServiceClient(conn),
		ginghamv1.NewQueryServiceClient(conn),
		ginghamv1.NewAdminServiceClient(conn),
		conn,
	}, nil
}

// RecomputeAndWait fits and publishes a model, and gives the result without the progress.
func (c *Client) RecomputeAndWait(ctx context.Context, request *ginghamv1.RecomputeRequest) (*ginghamv1.RecomputeResult, error) {
	stream, err := c.Recompute(ctx, request)
	if err != nil {
		return nil, err
	}
	var result *ginghamv1.RecomputeResult
	for {
		news, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return result, nil
		}
		if err != nil {
			return nil, err
		}
		result = news.GetResult()
	}
}

// Close ends the connection, and any calls on it.
func (c *Client) Close() error { return c.conn.Close() }

type bearer string

func (token bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(token)}, nil
}

// A server on loopback or in a private network may want tokens without TLS.
func (bearer) RequireTransportSecurity() bool { return false }
