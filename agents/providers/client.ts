import { classify, rejectedParameter } from './failures.js';
import { type Completion, type Endpoint, ProviderError, type Request, type Transport } from './provider.js';

/** One model at one endpoint. It learns which parameters the server rejects, and leaves retries to its caller. */
export class LlmClient {
  private readonly without = new Set<string>();
  private transport: Promise<Transport> | undefined;
  private hasAnswered = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly apiKey: string | undefined,
  ) {}

  /** `knownGood` says that this endpoint and model have answered before, perhaps to another worker. */
  async complete(request: Request, knownGood = false): Promise<Completion & { dropped: string[] }> {
    const transport = await (this.transport ??= this.load());
    const without = new Set(this.without);
    // The SDKs' own timeouts end when the headers arrive, and a busy server sends those at once.
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), request.timeoutMs);
    try {
      const completion = await transport(request, without, deadline.signal);
      this.hasAnswered = true;
      // A rejected max_tokens is replaced, not dropped.
      return { ...completion, dropped: [...without].filter((name) => name !== 'max_tokens') };
    } catch (error) {
      const rejected = rejectedParameter(error, without);
      if (rejected) {
        this.without.add(rejected);
        return await this.complete(request, knownGood);
      }
      if (deadline.signal.aborted)
        throw new ProviderError('retry', `No answer came in ${request.timeoutMs / 1000} s. Raise --request-timeout.`);
      const failure = classify(error, this.endpoint, this.hasAnswered || knownGood);
      // Servers quote a bad key back, and this message goes into histories and logs.
      const message =
        this.apiKey && this.apiKey.length > 5 ? failure.message.replaceAll(this.apiKey, '[key]') : failure.message;
      throw new ProviderError(failure.kind, message, failure.retryAfterMs);
    } finally {
      clearTimeout(timer);
    }
  }

  private async load(): Promise<Transport> {
    // Local servers want no key, but the SDKs insist on one.
    const key = this.apiKey ?? 'none';
    return this.endpoint.provider === 'anthropic'
      ? (await import('./anthropic.js')).anthropicTransport(this.endpoint, key)
      : (await import('./openai.js')).openAiTransport(this.endpoint, key);
  }
}
