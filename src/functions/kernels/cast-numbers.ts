import { isSafeLong, longAsNumber, setLong } from "../../data/long";
import { type DoubleVector, doubleVector, type IntVector, intVector } from "../../data/vector";
import { type LongVector, longVector, type Vector } from "../../data/vector";

export function intsToLongs([{ length, nulls, values }]: [IntVector]): Vector {
  const result = longVector(length, nulls);
  for (let row = 0; row < length; row++) {
    result.words[2 * row] = values[row];
    result.words[2 * row + 1] = values[row] >> 31;
  }
  return result;
}

export function intsToDoubles([{ length, nulls, values }]: [IntVector]): Vector {
  return doubleVector(length, nulls, new Float64Array(values.subarray(0, length)));
}

export function longsToInts([{ length, nulls, words }]: [LongVector], deferred: number[]): Vector {
  const result = intVector(length, nulls);
  for (let row = 0; row < length; row++) {
    result.values[row] = words[2 * row];
    if (words[2 * row + 1] !== words[2 * row] >> 31) deferred.push(row);
  }
  return result;
}

export function longsToDoubles([{ length, nulls, words }]: [LongVector]): Vector {
  const result = doubleVector(length, nulls);
  for (let row = 0; row < length; row++) result.values[row] = longAsNumber(words, row);
  return result;
}

export function doublesToInts([{ length, nulls, values }]: [DoubleVector], deferred: number[]): Vector {
  const result = intVector(length, nulls);
  for (let row = 0; row < length; row++) {
    result.values[row] = values[row];
    if (!(Math.abs(values[row]) < 2 ** 31)) deferred.push(row);
  }
  return result;
}

export function doublesToLongs([{ length, nulls, values }]: [DoubleVector], deferred: number[]): Vector {
  const result = longVector(length, nulls);
  for (let row = 0; row < length; row++) {
    if (Math.abs(values[row]) <= Number.MAX_SAFE_INTEGER) setLong(result.words, row, Math.trunc(values[row]));
    else deferred.push(row);
  }
  return result;
}

/** Between counts of seconds, milliseconds and microseconds. Any safe count of microseconds is a valid timestamp. */
export function scaleLongs(times: number, over: number): (args: [LongVector], deferred: number[]) => Vector {
  return ([{ length, nulls, words }], deferred) => {
    const result = longVector(length, nulls);
    for (let row = 0; row < length; row++) {
      const value = longAsNumber(words, row) * times;
      const rest = value % over;
      if (!isSafeLong(words, row) || !Number.isSafeInteger(value)) deferred.push(row);
      else setLong(result.words, row, (value - rest) / over - (rest < 0 ? 1 : 0));
    }
    return result;
  };
}
