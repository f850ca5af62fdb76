// Starts a broker, says where, and calls the method of it that each line of input names.
import { createInterface } from "node:readline";
import { startLocalCluster } from "../../dist/testing/local/local-cluster.js";

const [node] = (await startLocalCluster({ listeners: { SECOND: "PLAINTEXT" } })).nodes;
console.log(`listening on ${node.address("SECOND")}`);
for await (const method of createInterface({ input: process.stdin })) {
  await node[method]();
  console.log(`done: ${method}`);
}
