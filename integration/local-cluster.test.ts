import { once } from "node:events";
import { readdirSync } from "node:fs";
import { connect } from "node:net";
import { Child, eventually, StockClient, temporaryFolder } from "./support";

test("a local broker restarts on its data, and goes with its parent even when paused and the parent is killed", async () => {
  const scratch = temporaryFolder();
  const parent = new Child("integration/support/own-broker.mjs", { env: { TMPDIR: scratch } });
  const call = (method: string) => {
    parent.process.stdin.write(`${method}\n`);
    return parent.printed(`done: ${method}`);
  };
  await parent.printed(/listening on .*\n/);
  const [address, port] = /127\.0\.0\.1:(\d+)/.exec(parent.stdout)!;
  const probe = async () => {
    const socket = connect(Number(port), "127.0.0.1");
    await once(socket, "connect");
    socket.destroy();
  };

  const client = new StockClient(address);
  try {
    const topic = await client.createTopic("kept");
    await client.produce(topic, ["before the crash"]);
    await call("kill");
    await expect(probe()).rejects.toMatchObject({ code: "ECONNREFUSED" });
    await call("start");
    await eventually(async () => expect(await client.values(topic)).toEqual(["before the crash"]));
  } finally {
    await client.close();
  }

  await call("pause");
  await parent.kill("SIGKILL");
  await eventually(() => expect(readdirSync(scratch)).toEqual([]));
  await expect(probe()).rejects.toMatchObject({ code: "ECONNREFUSED" });
}, 240_000);
