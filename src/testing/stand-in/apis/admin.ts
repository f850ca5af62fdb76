import { attempt, Refusal } from "../refusal";
import { type Api, NO_THROTTLE, NONE, readPartitions, writePartitions } from "./api";

const TOPIC_SETTING = 1;

const createTopics: Api = {
  name: "CreateTopics",
  key: 19,
  versions: [3, 3],
  answer({ topics }, { input, out }) {
    const wanted = input.array(() => ({
      name: input.string(),
      partitions: input.int32(),
      replicas: input.int16(),
      assignments: input.array(() => [input.int32(), input.array(() => input.int32())]),
      config: Object.fromEntries(input.array(() => [input.string(), input.string()])),
    }));
    input.int32(); // Timeout.
    const validateOnly = input.int8() !== 0;
    out.int32(NO_THROTTLE).array(wanted, ({ name, partitions, replicas, assignments, config }) => {
      const { errorCode, errorMessage = null } = attempt(() => {
        if (Math.abs(replicas) !== 1) throw new Refusal("INVALID_REPLICATION_FACTOR", "There is only one broker.");
        topics.create(name, partitions === NONE ? assignments.length || 1 : partitions, config, validateOnly);
      });
      out.string(name).int16(errorCode).string(errorMessage);
    });
  },
};

const createPartitions: Api = {
  name: "CreatePartitions",
  key: 37,
  versions: [1, 1],
  answer({ topics }, { input, out }) {
    const wanted = input.array(() => ({
      name: input.string(),
      count: input.int32(),
      assignments: input.array(() => input.array(() => input.int32())),
    }));
    input.int32(); // Timeout.
    const validateOnly = input.int8() !== 0;
    out.int32(NO_THROTTLE).array(wanted, ({ name, count }) => {
      const { errorCode, errorMessage = null } = attempt(() => topics.grow(topics.get(name), count, validateOnly));
      out.string(name).int16(errorCode).string(errorMessage);
    });
  },
};

const deleteTopics: Api = {
  name: "DeleteTopics",
  key: 20,
  versions: [1, 1],
  answer(broker, { input, out }) {
    const names = input.array(() => input.string());
    out.int32(NO_THROTTLE);
    out.array(names, (name) => out.string(name).int16(attempt(() => broker.deleteTopic(name)).errorCode));
  },
};

const deleteRecords: Api = {
  name: "DeleteRecords",
  key: 21,
  versions: [1, 1],
  answer({ topics }, { input, out }) {
    const wanted = readPartitions(input, () => ({ offset: input.int64() }));
    writePartitions(out.int32(NO_THROTTLE), wanted, ({ topic, partition, offset }) => {
      const { errorCode, startOffset = NONE } = attempt(() => {
        const log = topics.log(topic, partition);
        log.deleteBefore(offset === NONE ? log.endOffset : offset);
        return { startOffset: log.startOffset };
      });
      out.int64(startOffset).int16(errorCode);
    });
  },
};

const describeConfigs: Api = {
  name: "DescribeConfigs",
  key: 32,
  versions: [2, 2],
  answer({ topics }, { input, out }) {
    const wanted = input.array(() => ({
      type: input.int8(),
      name: input.string(),
      keys: input.array(() => input.string()),
    }));
    out.int32(NO_THROTTLE).array(wanted, ({ type, name, keys }) => {
      const { errorCode, errorMessage = null, config = {} } = attempt(() => topics.get(name));
      const entries = Object.entries(config).filter(([key]) => keys.length === 0 || keys.includes(key));
      out.int16(errorCode).string(errorMessage).int8(type).string(name);
      out.array(entries, ([key, value]) => {
        const [readOnly, sensitive, synonyms] = [0, 0, 0];
        out.string(key).string(value).int8(readOnly).int8(TOPIC_SETTING).int8(sensitive).int32(synonyms);
      });
    });
  },
};

export const ADMIN_APIS = [createTopics, createPartitions, deleteTopics, deleteRecords, describeConfigs];
