import { preloadLibrary } from './preload.js';

// Half of a small compile or simulation goes into loading libraries. This stops a program before main(), with all of
// them loaded, and forks it for each request: a line "SECONDS LOG" on descriptor 5, answered on 6 with an exit code as
// a shell would give it. The server itself never reads a design, so each copy starts clean.
const SOURCE = String.raw`
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

__attribute__((constructor)) static void serve(void) {
  unsetenv("LD_PRELOAD");
  for (char *rest = getenv("PLUGINS"), *path; (path = strsep(&rest, ":"));)
    if (*path) dlopen(path, RTLD_NOW);

  FILE *requests = fdopen(5, "r");
  unsigned seconds;
  char name[64];
  int status = 0;
  while (requests && dprintf(6, "%d\n", WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status)) > 0 &&
         fscanf(requests, "%u %63s", &seconds, name) == 2) {
    int log = open(name, O_WRONLY | O_CREAT | O_TRUNC, 0666);
    pid_t copy = log < 0 ? -1 : fork();
    if (copy == 0) {
      setrlimit(RLIMIT_CPU, &(struct rlimit){seconds, seconds + 1});
      dup2(log, 1), dup2(log, 2);
      close(log), close(6), fclose(requests);
      return;
    }
    close(log);
    if (copy < 0 || waitpid(copy, &status, 0) < 0) break;
  }
  _exit(1);
}
`;

/** Hands a shell's input and output to the server that it becomes, which answers 0 once it is ready. */
export const SERVER_REDIRECTS = '5<&0 6>&1 </dev/null >/dev/null 2>&1';

let built: Promise<string | undefined> | undefined;

/** `env`, with what makes a program a fork server that has `plugins` loaded. Nothing if there is no library for it. */
export async function serverEnvironment(
  env: Record<string, string>,
  plugins: string[],
): Promise<Record<string, string> | undefined> {
  const library = await (built ??= preloadLibrary('forks', SOURCE));
  if (!library) return undefined;
  const LD_PRELOAD = env.LD_PRELOAD ? `${env.LD_PRELOAD}:${library}` : library;
  return { ...env, LD_PRELOAD, LD_BIND_NOW: '1', PLUGINS: plugins.join(':') };
}
