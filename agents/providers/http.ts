import { Agent, EnvHttpProxyAgent, fetch as undiciFetch, type RequestInit } from 'undici';

// Node's own fetch gives up after five silent minutes, and a reasoning model can think for longer.
const PATIENT = { headersTimeout: 0, bodyTimeout: 0 };
const LOOPBACK = /^https?:\/\/(localhost|127\.[\d.]+|\[::1\])[:/]/;

const direct = new Agent(PATIENT);
let proxied: EnvHttpProxyAgent | undefined;

function dispatcherFor(url: string): Agent | EnvHttpProxyAgent {
  const { HTTPS_PROXY, https_proxy, HTTP_PROXY, http_proxy } = process.env;
  if (LOOPBACK.test(url) || !(HTTPS_PROXY || https_proxy || HTTP_PROXY || http_proxy)) return direct;
  return (proxied ??= new EnvHttpProxyAgent(PATIENT));
}

/** A fetch whose only deadline is the caller's signal. It follows no redirect, since a key would go along. */
export const patientFetch = ((url: string | URL, init: RequestInit) =>
  undiciFetch(url, { ...init, redirect: 'manual', dispatcher: dispatcherFor(String(url)) })) as unknown as typeof fetch;
