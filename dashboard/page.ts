import { readFileSync } from 'node:fs';
import { built } from '../runtime/package.js';

export const asset = (name: 'app.js' | 'app.css'): string => readFileSync(built(`assets/${name}`), 'utf8');

const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="M1 18h5V6h6v12h6V6h5" fill="none" stroke="#3565d8" stroke-width="3"/></svg>',
);

/** The page's shell. `head` brings its style and `tail` its script. */
export const page = (head: string, tail: string): string => `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Lockstep</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
${head}
</head>
<body>
<div id="app"></div>
<noscript>This page needs JavaScript.</noscript>
${tail}
</body>
</html>
`;
