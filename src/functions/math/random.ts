import { randomUUID } from "node:crypto";
import { type DataType, DOUBLE, isIntegral, STRING } from "../../data/types";
import { type Value, vectorOf } from "../../data/values";
import { arrayAt, constantAt, mismatch } from "../arguments";
import { type Call, define } from "../define";
import type { Binding, FunctionDefinition } from "../definition";
import { murmur3 } from "../hashes/murmur3";
import { lift } from "../lift";

const SEED_OF_SEEDS = 0x3c074a61;

/** The xorshift generator that Spark uses, so that a seed gives the numbers of Spark's first partition. */
function seeded(seed: bigint): () => number {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(seed);
  const low = murmur3(bytes, SEED_OF_SEEDS);
  let state = (BigInt(murmur3(bytes, low) >>> 0) << 32n) | BigInt(low >>> 0);
  const bits = (count: number): number => {
    state ^= BigInt.asUintN(64, state << 21n);
    state ^= state >> 35n;
    state ^= BigInt.asUintN(64, state << 4n);
    return Number(BigInt.asUintN(count, state));
  };
  return () => (bits(26) * 2 ** 27 + bits(27)) / 2 ** 53;
}

/** Marsaglia's polar method, which makes two numbers at a time. */
function normal(uniform: () => number): () => number {
  const ready: number[] = [];
  return () => {
    while (ready.length === 0) {
      const [x, y] = [2 * uniform() - 1, 2 * uniform() - 1];
      const square = x * x + y * y;
      const factor = Math.sqrt((-2 * Math.log(square)) / square);
      if (square > 0 && square < 1) ready.push(y * factor, x * factor);
    }
    return ready.pop()!;
  };
}

function drawn(type: DataType, source: () => () => Value): Binding {
  return {
    type,
    nullable: false,
    volatile: true,
    kernel: () => {
      const next = source();
      return (_, { length }) => vectorOf(type, Array.from({ length }, next));
    },
  };
}

function random(call: Call, shape: (uniform: () => number) => () => number): Binding {
  if (call.args.length === 0) return drawn(DOUBLE, () => shape(Math.random));
  const seed = constantAt(call, 0);
  if (seed !== null && !isIntegral(call.args[0].type)) throw mismatch(call, 0, "an integer");
  return drawn(DOUBLE, () => shape(seeded(BigInt((seed as bigint | null) ?? 0))));
}

function shuffled(values: readonly Value[]): Value[] {
  const keyed = values.map((value) => ({ value, key: Math.random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ value }) => value);
}

export const RANDOM: readonly FunctionDefinition[] = [
  define("rand/random([seed])", "A random number from 0 up to 1.", (call) => random(call, (uniform) => uniform)),
  define("randn([seed])", "A random number from the standard normal distribution.", (call) => random(call, normal)),
  define("uuid()", "A random UUID.", () => drawn(STRING, () => () => randomUUID())),
  define("shuffle(array)", "The elements in a random order.", (call) => ({
    ...lift(call, [arrayAt(call, 0)], arrayAt(call, 0), shuffled),
    volatile: true,
  })),
];
