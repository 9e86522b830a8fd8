// Solves and sweeps with nothing but the proto.
//   npm install && node client.js localhost:50051
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const definition = protoLoader.loadSync("flexlp/v1/service.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  enums: String,
  defaults: true,
  oneofs: true,
});
const { FuzzyLpService } = grpc.loadPackageDefinition(definition).flexlp.v1;
const client = new FuzzyLpService(
  process.argv[2] ?? "localhost:50051",
  grpc.credentials.createInsecure(),
  { "grpc.max_receive_message_length": 256 * 2 ** 20 },
);
const withinAMinute = () => ({ deadline: Date.now() + 60_000 });

// Maximise 90 tables + 40 chairs, with about 15 shifts (20 at a pinch) and about 8 oak (12).
const problem = {
  variables: { count: 2, names: ["tables", "chairs"] },
  objectives: [{ sense: "SENSE_MAXIMIZE", coefficients: [90, 40] }],
  constraints: {
    names: ["shifts", "oak"],
    rowStarts: [0, 2, 3],
    columns: [0, 1, 0],
    coefficients: [1, 0.5, 2],
    upper: [15, 8],
    upperTolerance: [5, 4],
  },
};

function describe(result) {
  if (result.status !== "STATUS_OPTIMAL") return result.status;
  const z = result.objectives[0].value;
  return `satisfaction ${result.satisfaction.toFixed(2)}, z ${z.toFixed(0)}`;
}

const { result } = await promisify(client.solve).call(client, { problem }, withinAMinute());
console.log(`solve: ${describe(result)}`);

// A failed stream throws here, so the decision is printed only after a complete one.
for await (const response of client.sweep({ problem, steps: 2 }, withinAMinute())) {
  for (const { theta, objective, status } of response.points) {
    console.log(`theta ${theta}: ${objective?.toFixed(0) ?? status}`);
  }
  if (response.decision) console.log(`decision: ${describe(response.decision)}`);
}
client.close();
