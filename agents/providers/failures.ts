import { z } from 'zod';
import { baseUrlOf, type Endpoint, ProviderError } from './provider.js';

/** What both SDKs throw for an HTTP error. */
const HttpError = z.object({
  status: z.number(),
  message: z.string(),
  error: z.unknown().optional(),
  headers: z.custom<Headers>((value) => typeof (value as Headers | undefined)?.get === 'function').optional(),
});

const OVERFLOW =
  /context_length_exceeded|maximum context length|exceed_context_size|prompt is too long|exceeds? the (available )?context|token count.*exceeds/i;
const NO_CREDIT =
  /insufficient_quota|credit_balance_exhausted|spend_limit|credit balance|spend(ing)? limit|usage limits|insufficient balance/i;
const BAD_KEY = /api.?key.*(not valid|invalid|expired)|(invalid|incorrect).{0,3}api.?key/i;
const NO_MODEL =
  /model_not_found|model.{0,80}(not exist|not found|unknown|not a valid)|(unknown|invalid|no such) model/i;
const OPTIONAL_PARAMETERS = ['temperature', 'seed', 'reasoning_effort', 'max_tokens', 'max_completion_tokens'];
const MAX_RETRY_AFTER_MS = 3_600_000;

const textOf = ({ message, error }: z.infer<typeof HttpError>): string => `${message} ${JSON.stringify(error ?? '')}`;

/** The optional parameter that a server has just objected to, if that is what happened. */
export function rejectedParameter(error: unknown, without: ReadonlySet<string>): string | undefined {
  const { data } = HttpError.safeParse(error);
  if (!data || ![400, 422].includes(data.status) || OVERFLOW.test(textOf(data))) return undefined;
  return OPTIONAL_PARAMETERS.find((name) => !without.has(name) && new RegExp(`\\b${name}\\b`, 'i').test(textOf(data)));
}

/** Says what a failed call means for the run. Until an endpoint has answered once, an odd failure is taken for a wrong setting. */
export function classify(error: unknown, endpoint: Endpoint, hasAnswered: boolean): ProviderError {
  if (error instanceof ProviderError) return error;
  const url = baseUrlOf(endpoint);
  const { data } = HttpError.safeParse(error);
  if (!data) return classifyTransport(error, url, hasAnswered);

  const { status, headers } = data;
  const text = textOf(data);
  const said = `${url} answered: ${data.message.replace(/\s+/g, ' ').slice(0, 400)}`;
  const fatal = (cause: string, fix: string): ProviderError => new ProviderError('fatal', `${cause}. ${said}\n${fix}`);

  if (status === 402 || (status < 500 && NO_CREDIT.test(text)))
    return fatal('The account is out of credit', 'Add credit or raise its spend limit.');
  if (status === 401 || status === 403 || (status === 400 && BAD_KEY.test(text))) {
    return fatal(
      'The API key was refused',
      "Give a valid one with --api-key, --p-api-key or the provider's variable; on a cluster, to the llm workers.",
    );
  }
  if (OVERFLOW.test(text) || status === 413)
    return new ProviderError('overflow', `The prompt does not fit the model's context. ${said}`);
  if (status >= 500 || [408, 409, 429].includes(status)) return new ProviderError('retry', said, retryAfterMs(headers));
  if (NO_MODEL.test(text)) return fatal(`The model "${endpoint.model}" is unknown`, 'Check --model and --p-model.');
  if (status === 404 || status === 405 || status < 400) {
    return fatal(
      `No model "${endpoint.model}" was found at this address`,
      'Check --model, and that --base-url is right; it usually ends in /v1.',
    );
  }
  if (hasAnswered || /content.?(filter|policy)|invalid_prompt/i.test(text)) return new ProviderError('refused', said);
  return fatal(
    `The request for the model "${endpoint.model}" was rejected`,
    'Check --model, --p-model, --provider and --base-url.',
  );
}

function classifyTransport(error: unknown, url: string, hasAnswered: boolean): ProviderError {
  if (error instanceof z.ZodError || error instanceof SyntaxError) {
    const kind = hasAnswered || error instanceof SyntaxError ? 'retry' : 'fatal';
    return new ProviderError(kind, `${url} did not answer as a chat API does. Check --base-url and --provider.`);
  }
  let root = error as NodeJS.ErrnoException;
  while (root.cause instanceof Error) root = root.cause;
  const unreachable =
    /ECONNREFUSED|ENOTFOUND|EHOSTUNREACH|ENETUNREACH|CERT|SSL|INVALID_URL|CONNECT_TIMEOUT|EAI_AGAIN|bad port/.test(
      `${root.code} ${root.message}`,
    );
  const message = `Cannot reach ${url}: ${root.message || root.code}.`;
  if (unreachable && !hasAnswered)
    return new ProviderError('fatal', `${message} Check --base-url, and that the server is running.`);
  return new ProviderError('retry', message);
}

function retryAfterMs(headers: Headers | undefined): number | undefined {
  const value = headers?.get('retry-after');
  const milliseconds =
    Number(headers?.get('retry-after-ms') ?? NaN) ||
    (value ? Number(value) * 1000 || Date.parse(value) - Date.now() : NaN);
  return milliseconds > 0 ? Math.min(milliseconds, MAX_RETRY_AFTER_MS) : undefined;
}
