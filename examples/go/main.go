// Writes two sightings to the server at HOST:PORT, and prints the trace.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"google.golang.org/grpc"

	pastv1 "past/v1"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	connection, err := grpc.Dial(os.Args[1], grpc.WithInsecure())
	check(err)
	defer connection.Close()
	past := pastv1.NewPastServiceClient(connection)
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	start := time.Date(2024, time.May, 1, 8, 0, 0, 0, time.UTC)
	_, err = past.Write(ctx, &pastv1.WriteRequest{Graph: "go", Columns: &pastv1.EdgeColumns{
		Objects: []string{"AB-123", "AB-123"},
		TimesUs: []int64{start.UnixMicro(), start.Add(time.Minute).UnixMicro()},
		Lats:    []float64{48.35, 48.36},
		Lons:    []float64{11.78, 11.79},
	}})
	check(err)

	// A query has its graph in its scope.
	answer, err := past.Trace(ctx, &pastv1.TraceRequest{Scope: &pastv1.Scope{Graph: "go"}, Object: "AB-123"})
	check(err)
	for {
		response, err := answer.Recv()
		if err == io.EOF {
			return
		}
		check(err)
		edges := response.GetPart().GetEdges()
		for i, micros := range edges.GetTimesUs() {
			fmt.Println(time.UnixMicro(micros).UTC().Format(time.RFC3339), edges.Lats[i], edges.Lons[i])
		}
	}
}
