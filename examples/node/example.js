// Writes two sightings to the server at HOST:PORT, and prints the trace. The second argument is the folder `proto`.
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const [server, protos] = process.argv.slice(2);
// Every time up to the year 2255 fits into a number.
const definition = loadSync("past/v1/service.proto", { includeDirs: [protos], longs: Number, defaults: true });
const { PastService } = grpc.loadPackageDefinition(definition).past.v1;
const past = new PastService(server, grpc.credentials.createInsecure());

const start = Date.parse("2024-05-01T08:00:00Z") * 1000;
await promisify(past.write.bind(past))({
  graph: "node",
  columns: { objects: ["AB-123", "AB-123"], timesUs: [start, start + 60e6], lats: [48.35, 48.36], lons: [11.78, 11.79] },
});

// A query has its graph in its scope. A `graph` beside `object` would be dropped without a word.
for await (const { part } of past.trace({ scope: { graph: "node" }, object: "AB-123" })) {
  part?.edges?.timesUs.forEach((micros, i) => {
    const time = new Date(micros / 1000).toISOString().replace(".000", "");
    console.log(`${time} ${part.edges.lats[i]} ${part.edges.lons[i]}`);
  });
}
past.close();
