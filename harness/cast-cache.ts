import { preloadLibrary } from './preload.js';
import { withSandbox } from './sandbox.js';
import { requireTool } from './tools.js';

// vvp makes a C++ dynamic_cast for each read of a signal, and each walks the classes comparing their names: a quarter
// of a simulation's time. The answer depends only on the object's vtable and the two types, so this asks the real
// function once and remembers. vvp has one thread.
const SOURCE = `
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stddef.h>
#include <stdint.h>

typedef char *cast(const char *, const void *, const void *, ptrdiff_t);
static struct answer { const void *vtable, *from, *to; ptrdiff_t offset; int found; } answers[1024];

char *__dynamic_cast(char *object, const void *from, const void *to, ptrdiff_t hint) {
  static cast *real;
  const void *vtable = *(const void **)object;
  struct answer *known = &answers[((uintptr_t)vtable / 8 * 31 + (uintptr_t)to / 8) % 1024];
  if (known->vtable != vtable || known->from != from || known->to != to) {
    if (!real) real = (cast *)dlsym(RTLD_NEXT, "__dynamic_cast");
    char *result = real(object, from, to, hint);
    *known = (struct answer){vtable, from, to, result ? result - object : 0, result != NULL};
  }
  return known->found ? object + known->offset : NULL;
}
`;

let environment: Promise<Record<string, string>> | undefined;

/** The variables that make vvp use the cache. There are none where it is turned off, or cannot be built or loaded. */
export const castCacheEnvironment = (): Promise<Record<string, string>> =>
  (environment ??= prepare().catch(() => ({})));

async function prepare(): Promise<Record<string, string>> {
  const library = await preloadLibrary('casts', SOURCE);
  if (!library) return {};

  const env = { LD_PRELOAD: library };
  const { outcome, log } = await withSandbox((sandbox) => sandbox.run([requireTool('vvp'), '-V'], { seconds: 5, env }));
  return outcome === 'ok' && !log.includes('LD_PRELOAD') ? env : {};
}
