const CAPACITY = 1024;

/** Remembers results by key. Keys may come from records, so it forgets them all once there are too many. */
export function memoize<K, V>(compute: (key: K) => V, capacity = CAPACITY): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) {
      value = compute(key);
      if (known.size === capacity) known.clear();
      known.set(key, value);
    }
    return value;
  };
}
