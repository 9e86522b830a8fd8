// Solves an LP file with a tolerance sheet, and reads the plan by name.
//   npm install && node by-name.js localhost:50051
import { readFileSync } from "node:fs";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const proto = grpc.loadPackageDefinition(loadSync("flexlp/v1/service.proto", { includeDirs: ["../../proto"] }));
const client = new proto.flexlp.v1.FuzzyLpService(process.argv[2] ?? "localhost:50051", grpc.credentials.createInsecure());
const file = (name, path) => ({ name, value: path, content: readFileSync(path) });
const options = [file("problem", "../bakery.lp"), file("tolerances", "../bakery-tolerances.csv")];

for await (const { json } of client.run({ command: "solve", options })) {
  if (json) console.log(JSON.parse(json).status, JSON.parse(json).variables);
}
client.close();
