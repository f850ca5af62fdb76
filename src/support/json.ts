/** Data that survives `JSON.stringify`, as all that goes into a checkpoint's logs must. */
export type JsonValue = null | boolean | number | string | readonly JsonValue[] | { readonly [key: string]: JsonValue };
