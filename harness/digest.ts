import { createHash } from 'node:crypto';

/** A short content hash of text or plain data. */
export function digest(content: unknown): string {
  const text = typeof content === 'string' ? content : JSON.stringify(content);
  return createHash('sha256').update(text).digest('hex').slice(0, 20);
}
