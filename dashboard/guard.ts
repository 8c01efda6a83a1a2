import { createHash, timingSafeEqual } from 'node:crypto';
import type { MiddlewareHandler } from 'hono';
import { getCookie, setCookie } from 'hono/cookie';

const COOKIE = 'lockstep_token';

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

const hash = (text: string): Buffer => createHash('sha256').update(text).digest();

/**
 * Without a token, only requests addressed to loopback pass, which stops DNS rebinding. With one, only those that
 * carry it. Either way a page from another origin is refused.
 */
export const guard =
  (token: string | undefined): MiddlewareHandler =>
  async (context, next) => {
    const refuse = (status: 401 | 403, error: string) => context.json({ error }, status);
    const host = context.req.header('host') ?? '';
    const origin = context.req.header('origin');
    if (origin !== undefined && URL.parse(origin)?.host !== host)
      return refuse(403, 'Requests from another origin are not accepted.');
    if (!token)
      return isLoopback(host.replace(/:\d+$/, ''))
        ? next()
        : refuse(403, 'This dashboard answers only to localhost. To reach it by another name, start it with --token.');

    const fromLink = context.req.path === '/' ? context.req.query('token') : undefined;
    const given =
      fromLink ?? context.req.header('authorization')?.replace(/^Bearer /i, '') ?? getCookie(context, COOKIE) ?? '';
    if (!timingSafeEqual(hash(given), hash(token))) {
      return refuse(
        401,
        'A token is required. Send "Authorization: Bearer TOKEN", or open /?token=TOKEN in a browser.',
      );
    }
    if (fromLink === undefined) return next();
    // Trading the link for a cookie keeps the token out of the address bar.
    setCookie(context, COOKIE, token, { httpOnly: true, sameSite: 'Strict', path: '/' });
    return context.redirect('/');
  };
