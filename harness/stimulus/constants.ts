const LITERAL = /'s?([bodh])\s*([\da-f_]+)|\b0([xbo])([\da-f_]+)|\b(\d[\d_]*(?:,\d{3})*)(?![\d_]*')/gi;
const PREFIXES: Record<string, string> = { b: '0b', o: '0o', d: '', h: '0x', x: '0x' };
const MAX_CONSTANTS = 256;

/** The numbers written in a spec, a design or a model: the values that logic is likely to single out. */
export function constantsIn(texts: string[]): bigint[] {
  const found = new Set<bigint>();
  for (const text of texts) {
    const own = new Set<bigint>();
    // Bit ranges say nothing about values.
    for (const match of text.replace(/\[\s*\d+\s*(:\s*\d+\s*)?\]/g, '').matchAll(LITERAL)) {
      const base = (match[1] ?? match[3] ?? 'd').toLowerCase();
      const digits = (match[2] ?? match[4] ?? match[5] ?? '').replace(/[_,]/g, '');
      try {
        if (digits.length <= 1024) own.add(BigInt(PREFIXES[base] + digits));
      } catch {
        // Digits that do not belong to the base.
      }
      if (own.size >= MAX_CONSTANTS) break;
    }
    for (const value of own) found.add(value);
  }
  return [...found];
}

/** The longest count, up to `limit`, that the sources compare with or name as a parameter. */
export function longestCount(texts: string[], limit: number): number {
  const compared = texts.flatMap(
    (text) => text.match(/(?:[=!]==?|>=?|(?<!<)<(?![<=])|%|param\w*\b[^=;]*=)\s*[\w']+/g) ?? [],
  );
  return Math.max(
    0,
    ...constantsIn(compared)
      .map(Number)
      .filter((count) => count <= limit),
  );
}
