declare module '*.css';
declare module 'wavedrom' {
  const wavedrom: {
    renderAny(index: number, source: object, skins: object): unknown;
    onml: { stringify(tree: unknown): string };
    waveSkin: object;
  };
  export default wavedrom;
}
