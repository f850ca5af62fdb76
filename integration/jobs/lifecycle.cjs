// A one-batch job whose callback behaves as its first argument says.
const { once } = require("node:events");
const { MemoryStream } = require("freshet/testing");

const [behaviour, checkpointLocation] = process.argv.slice(2);

const callbacks = {
  "outlasts a signal": () => once(process, "SIGTERM"),
  hangs: () => (process.once("SIGINT", () => console.log("signalled")), new Promise(() => {})),
  throws: () => Promise.reject(new Error("No database.")),
};

const input = new MemoryStream("n INT");
input.add([{ n: 1 }]);
void input
  .toDF()
  .writeStream.option("checkpointLocation", checkpointLocation)
  .foreachBatch(() => {
    const done = callbacks[behaviour]();
    console.log("in a batch");
    return done;
  })
  .start()
  .then(async (query) => {
    if (behaviour === "throws") return;
    await query.awaitTermination();
    console.log(`committed batch ${query.lastProgress.batchId}`);
  });
