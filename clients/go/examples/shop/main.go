// The steps of docs/shop.md, on an empty server: go run . HOST:PORT [TOKEN]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"gingham"
	pb "gingham/ginghamv1"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func product(id, title string, price float64, tags ...string) *pb.Item {
	return &pb.Item{Id: id, Title: &title, Tags: tags, Numbers: map[string]float64{"price": price}}
}

func show(page string, list interface{ GetItems() []*pb.Scored }) {
	var titles []string
	for _, entry := range list.GetItems() {
		titles = append(titles, entry.GetRecord().GetTitle())
	}
	fmt.Printf("%s: %s\n", page, strings.Join(titles, ", "))
}

func main() {
	flag.Parse()
	client := must(gingham.NewClient(flag.Arg(0), gingham.Options{Token: flag.Arg(1)}))
	defer client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	put := func(items ...*pb.Item) { must(client.PutItems(ctx, &pb.PutItemsRequest{Items: items})) }
	record := func(events ...*pb.Event) { must(client.RecordEvents(ctx, &pb.RecordEventsRequest{Events: events})) }

	put(
		product("assam", "Assam", 4.5, "Tea"),
		product("sencha", "Sencha", 7, "Tea"),
		product("oolong", "Oolong", 9.5, "Tea"),
		product("teapot", "Teapot", 24, "Tea", "Equipment"),
		product("mocha", "Mocha beans", 8, "Coffee"),
		product("java", "Java beans", 6.5, "Coffee"),
		product("grinder", "Grinder", 39, "Coffee", "Equipment"),
	)
	record(
		&pb.Event{User: "ada", Item: "assam", Kind: "purchase"},
		&pb.Event{User: "bo", Item: "assam", Kind: "purchase"},
		&pb.Event{User: "bo", Item: "teapot", Kind: "purchase"},
		&pb.Event{User: "cy", Item: "sencha", Kind: "purchase"},
		&pb.Event{User: "cy", Item: "teapot", Kind: "purchase"},
		&pb.Event{User: "di", Item: "mocha", Kind: "purchase"},
		&pb.Event{User: "di", Item: "grinder", Kind: "purchase"},
		&pb.Event{User: "ed", Item: "mocha", Kind: "purchase"},
		&pb.Event{User: "ed", Item: "java", Kind: "purchase"},
	)

	// The server would fit a model by itself within a minute. This waits for one now.
	fmt.Println("model", must(client.RecomputeAndWait(ctx, &pb.RecomputeRequest{})).GetModel().GetVersion())
	record(&pb.Event{User: "flo", Item: "mocha", Kind: "view"})

	show("home", must(client.Recommend(ctx, &pb.RecommendRequest{
		User: "ada", Count: 2, IncludeRecords: true})))
	show("category", must(client.Recommend(ctx, &pb.RecommendRequest{
		User: "flo", Filter: "tags:Coffee AND price < 10", IncludeRecords: true})))
	show("buy again", must(client.Recommend(ctx, &pb.RecommendRequest{
		User: "ada", Count: 1, IncludeSeen: true, IncludeRecords: true})))
	show("product", must(client.SimilarItems(ctx, &pb.SimilarItemsRequest{
		Item: "mocha", Filter: "tags:Coffee", IncludeRecords: true})))

	put(&pb.Item{Id: "teapot", Hidden: proto.Bool(true)})
	show("in stock", must(client.Trending(ctx, &pb.TrendingRequest{
		Filter: "tags:Equipment", IncludeRecords: true})))

	put(product("chai", "Chai", 5, "Tea"))
	show("new", must(client.Recommend(ctx, &pb.RecommendRequest{
		User: "ada", Filter: "tags:Tea AND price < 6", IncludeRecords: true})))

	record(&pb.Event{User: "ada", Item: "oolong", Kind: "impression"})
}
