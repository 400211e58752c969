// MongoDB's wrappers around values: Extended JSON, relaxed or canonical, and the shell's notation in CSV.

const CALL = /^(?:ObjectI[dD]|ISODate|UUID|Number(?:Int|Long|Decimal))\((["']?)([\w:.+-]+)\1\)$/;
const WRAPPER_AS_TEXT = /^\{\s*(["'])\$(?:oid|date|number\w+|ref|binary|uuid)\1/;

/**
 * Returns the wrapped value. Anything that is not understood is returned unchanged, for its column's reader to refuse.
 */
export function unwrapMongoValue(value: unknown): unknown {
  if (typeof value === 'string')
    return value.endsWith(')') || value.endsWith('}') ? unwrapText(value) : value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => wrappedValue(item) ?? (item as unknown));
  return wrappedValue(value) ?? value;
}

function unwrapText(text: string): unknown {
  if (!WRAPPER_AS_TEXT.test(text)) return CALL.exec(text)?.[2] ?? text;
  try {
    // Python writes single quotes.
    return unwrapMongoValue(JSON.parse(text.replaceAll("'", '"')));
  } catch {
    return text;
  }
}

function wrappedValue(wrapper: unknown): unknown {
  const properties = Object.entries(wrapper ?? {}) as [string, unknown][];
  const [name, value] = properties[0] ?? [];
  if (name === '$ref') return unwrapMongoValue((wrapper as { $id?: unknown }).$id);
  if (properties.length !== 1) return undefined;
  if (name === '$date') return dateOf(unwrapMongoValue(value));
  if (name === '$binary') return uuidOf(Object(value) as object);
  if (typeof value !== 'string') return undefined;
  if (name === '$oid' || name === '$uuid' || name === '$numberDecimal') return value;
  if (name === '$numberInt' || name === '$numberLong')
    return /^-?\d{1,15}$/.test(value) ? Number(value) : value;
  return name === '$numberDouble' && value ? Number(value) : undefined;
}

/** Returns the date as text, since a number could be taken for seconds, and 0 for "never". */
const dateOf = (value: unknown): unknown => (typeof value === 'number' ? new Date(value).toJSON() : value);

/** Reads only subtype 4, since the order of the bytes in subtype 3 depends on the driver. */
function uuidOf({ base64, subType }: { base64?: unknown; subType?: unknown }): string | undefined {
  if (subType !== '04' || typeof base64 !== 'string') return undefined;
  const hex = Buffer.from(base64, 'base64').toString('hex');
  return /^(.{8})(.{4})(.{4})(.{4})(.{12})$/.exec(hex)?.slice(1).join('-');
}
