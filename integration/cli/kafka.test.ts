import { readdirSync } from "node:fs";
import { Child, StockClient, temporaryFolder } from "../support";
import { BIN, words } from "./freshet";

test("runs a broker of its own until it is interrupted", async () => {
  const scratch = temporaryFolder();
  const env = { TMPDIR: scratch, DOCKER_HOST: `unix://${scratch}/absent.sock` };
  const command = new Child(BIN, { args: words`kafka --port 0`, env });
  await command.printed(/KAFKA_BROKERS=.*\n/);
  const client = new StockClient(/KAFKA_BROKERS=(.*)/.exec(command.stdout)![1]);
  try {
    expect(await client.admin.listTopics()).toEqual([]);
  } finally {
    await client.close();
  }
  const port = client.brokers.split(":")[1];
  const second = await new Child(BIN, { args: words`kafka --port ${port}`, env }).exited;
  expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining("PORT_UNAVAILABLE") });
  expect((await command.kill("SIGINT")).code).toBe(0);
  expect(readdirSync(scratch)).toEqual([]);
});
