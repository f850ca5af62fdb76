import { Freshet } from "freshet";
import { quietLogger } from "../../test/support/output";
import { type SparkCluster, startSpark } from "./cluster";

// A test file that imports these has a cluster for as long as it runs.

export const local = new Freshet({ logger: quietLogger() });
export let spark: SparkCluster;
export let remote: Freshet;

beforeAll(async () => {
  spark = await startSpark();
  remote = new Freshet({ remote: spark.remote, logger: quietLogger() });
});

afterAll(async () => {
  await remote?.stop();
  await spark?.stop();
});
