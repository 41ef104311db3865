// Stores a few ratings, fits a model and prints a recommendation.
//
//	./generate.sh && go run . [HOST:PORT]
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/protobuf/proto"

	pb "gingham-example/ginghamv1"
)

func run(ctx context.Context, address string) error {
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer conn.Close()

	ratings := []*pb.Rating{
		{User: "u1", Item: "tea", Value: proto.Float64(5)},
		{User: "u2", Item: "tea", Value: proto.Float64(5)},
		{User: "u2", Item: "scone", Value: proto.Float64(4)},
		{User: "u2", Item: "cola", Value: proto.Float64(1)},
	}
	if _, err := pb.NewRatingServiceClient(conn).PutRatings(ctx, &pb.PutRatingsRequest{Ratings: ratings}); err != nil {
		return err
	}

	// The server would recompute by itself within a minute. This waits for a run now.
	progress, err := pb.NewAdminServiceClient(conn).Recompute(ctx, &pb.RecomputeRequest{})
	for err == nil {
		_, err = progress.Recv()
	}
	if !errors.Is(err, io.EOF) {
		return err
	}

	reply, err := pb.NewQueryServiceClient(conn).Recommend(ctx, &pb.RecommendRequest{User: "u1", Count: 1})
	for _, item := range reply.GetItems() {
		fmt.Printf("model %d recommends %s\n", reply.GetModelVersion(), item.GetId())
	}
	return err
}

func main() {
	address := "127.0.0.1:7450"
	if len(os.Args) > 1 {
		address = os.Args[1]
	}
	if err := run(context.Background(), address); err != nil {
		log.Fatal(err)
	}
}
