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
		User: "ada", OnlySeen: true, ExcludeKinds: []string{"purchase"}, IncludeRecords: true})))
	show("product", must(client.SimilarItems(ctx, &pb.SimilarItemsRequest{
		Item: "mocha", Filter: "tags:Coffee", IncludeRecords: true})))

	show("basket", must(client.Together(ctx, &pb.TogetherRequest{
		Items: []string{"assam"}, Count: 1, IncludeRecords: true})))

	must(client.MergeUsers(ctx, &pb.MergeUsersRequest{OldUser: "flo", NewUser: "florence"}))
	show("after login", must(client.Recommend(ctx, &pb.RecommendRequest{
		User: "florence", OnlySeen: true, IncludeRecords: true})))

	must(client.PutScenario(ctx, &pb.PutScenarioRequest{Scenario: &pb.Scenario{
		Name:    "offers",
		Options: &pb.ListOptions{Count: proto.Int32(1), Pins: []*pb.Pin{{Item: "grinder", Position: 1}}},
		Variants: []*pb.Variant{
			{Name: "usual", Share: 0.9},
			{Name: "holdout", Share: 0.1, Ranking: "trending"},
		},
	}}))
	offers := must(client.Recommend(ctx, &pb.RecommendRequest{
		User: "ada", Scenario: "offers", IncludeRecords: true}))
	show("promoted", offers)
	must(client.RecordImpressions(ctx, &pb.RecordImpressionsRequest{
		User: "ada", ListId: offers.GetListId(), Items: []string{offers.GetItems()[0].GetId()}}))
	compared := must(client.GetReport(ctx, &pb.GetReportRequest{})).GetComparisons()[0]
	fmt.Printf("compared: %s, %s\n", compared.GetVariant(), compared.GetBaseline())

	put(&pb.Item{Id: "teapot", Hidden: proto.Bool(true)})
	show("in stock", must(client.Trending(ctx, &pb.TrendingRequest{
		Filter: "tags:Equipment", IncludeRecords: true})))

	put(product("chai", "Chai", 5, "Tea"))
	show("new", must(client.Recommend(ctx, &pb.RecommendRequest{
		User: "ada", Filter: "tags:Tea AND price < 6", IncludeRecords: true})))
}
