import { SupervisedProcess } from "./supervised-process";

const node = (script: string) => new SupervisedProcess("The script", [process.execPath, "-e", script]);

test("a child that ends before it is ready fails with its output", async () => {
  await expect(node("console.error('no disk'); process.exitCode = 3").waitFor(/ready/)).rejects.toMatchObject({
    code: "PROCESS_FAILED",
    message: "The script ended with code 3 before it was ready. Its last output:\nno disk",
  });
});

test("a child that is never ready is ended", async () => {
  const child = node("setInterval(() => {}, 1000)");
  await expect(child.waitFor(/ready/, 1)).rejects.toThrow("was not ready after");
  expect(await child.exited).toBe(1);
});

test("passes signals on, and can be ended twice", async () => {
  const child = node("process.on('SIGTERM', () => process.exit(7)); console.log('ready'); setInterval(() => {}, 1000)");
  await child.waitFor(/ready/);
  await child.end("SIGTERM");
  await child.end();
  expect(await child.exited).toBe(7);
});
