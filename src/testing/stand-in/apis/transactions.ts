import { attempt, ERROR_CODES } from "../refusal";
import { type Api, NO_THROTTLE, NONE, readPartitions, readProducer, writePartitions } from "./api";

const initProducerId: Api = {
  name: "InitProducerId",
  key: 22,
  versions: [1, 1],
  answer({ transactions }, { input, out }) {
    const [transactionalId, timeoutMs] = [input.string() || null, input.int32()];
    const result = attempt(() => transactions.initProducer(transactionalId, timeoutMs));
    const { errorCode, producerId = NONE, producerEpoch = NONE } = result;
    out.int32(NO_THROTTLE).int16(errorCode).int64(producerId).int16(producerEpoch);
  },
};

const addPartitionsToTxn: Api = {
  name: "AddPartitionsToTxn",
  key: 24,
  versions: [1, 1],
  answer({ topics, transactions }, { input, out }) {
    const producer = readProducer(input);
    const wanted = readPartitions(input, () => ({}));
    const { errorCode } = attempt(() => {
      const logs = wanted
        .flatMap((each) => each.partitions)
        .map(({ topic, partition }) => topics.log(topic, partition));
      transactions.add(producer, logs);
    });
    const shared =
      errorCode === ERROR_CODES.UNKNOWN_TOPIC_OR_PARTITION ? ERROR_CODES.OPERATION_NOT_ATTEMPTED : errorCode;
    writePartitions(out.int32(NO_THROTTLE), wanted, ({ topic, partition }) => {
      out.int16(attempt(() => topics.log(topic, partition)).errorCode || shared);
    });
  },
};

const addOffsetsToTxn: Api = {
  name: "AddOffsetsToTxn",
  key: 25,
  versions: [1, 1],
  answer(broker, { input, out }) {
    const [producer, group] = [readProducer(input), broker.group(input.string())];
    out.int32(NO_THROTTLE).int16(attempt(() => broker.transactions.add(producer, [group])).errorCode);
  },
};

const endTxn: Api = {
  name: "EndTxn",
  key: 26,
  versions: [1, 1],
  answer({ transactions }, { input, out }) {
    const [producer, committed] = [readProducer(input), input.int8() !== 0];
    out.int32(NO_THROTTLE).int16(attempt(() => transactions.end(producer, committed)).errorCode);
  },
};

export const TRANSACTION_APIS = [initProducerId, addPartitionsToTxn, addOffsetsToTxn, endTxn];
