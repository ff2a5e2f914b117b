// Line charts as SVG, with their labels as text beside them.

const SVG = 'http://www.w3.org/2000/svg';

function shape(name, attributes) {
  const element = document.createElementNS(SVG, name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
  return element;
}

function labels(texts) {
  const line = document.createElement('div');
  line.className = 'bar quiet';
  line.append(...texts.map(textContent => Object.assign(document.createElement('span'), {textContent})));
  return line;
}

/** Draws [x, y] points, which are in the order of x, over a base line of zero. */
export function chart(into, points, above, below = []) {
  const [left, right] = [points[0]?.[0], points.at(-1)?.[0]];
  const top = Math.max(1, ...points.map(([, y]) => y));
  const line = points
    .map(([x, y]) => `${100 * (x - left) / (right - left || 1)},${100 - 100 * Math.max(0, y) / top}`)
    .join(' ');
  const svg = shape('svg', {viewBox: '0 0 100 100', preserveAspectRatio: 'none', 'aria-hidden': true});
  svg.append(shape('polygon', {points: `0,100 ${line} 100,100`}), shape('polyline', {points: line}));
  into.replaceChildren(labels(above), svg, labels(below));
}
