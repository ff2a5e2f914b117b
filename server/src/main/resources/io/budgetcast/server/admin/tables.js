// Formats values and fills tables. All text goes in as textContent, and 64-bit numbers stay strings
// or BigInts except where they are only drawn.

export const STATUSES = {BudgetAvailable: 'available', BudgetExhausted: 'exhausted', BudgetError: 'error'};

export const $ = id => document.getElementById(id);

export const count = number => BigInt(number).toLocaleString('en');
export const clock = millis => new Date(Number(millis)).toLocaleTimeString('en-GB');
export const moment = millis =>
  new Date(Number(millis)).toLocaleString('en-GB', {dateStyle: 'medium', timeStyle: 'short'});
export const ad = id => ({text: id, href: `#ad=${id}`});
export const group = id => ({text: id, href: `#group=${id}`});
export const number = text => ({text, className: 'number'});
export const status = name => ({text: STATUSES[name], className: STATUSES[name]});

export function money(micros) {
  const digits = micros.replace('-', '').padStart(7, '0');
  const decimals = digits.slice(-6).replace(/0{1,4}$/, '');
  const sign = micros.startsWith('-') ? '-' : '';
  return `${sign}${count(digits.slice(0, -6))}.${decimals.length === 3 ? decimals + '0' : decimals}`;
}

export function put(element, text, className) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
  if (className !== undefined) {
    element.className = className;
  }
}

/** Changes only the cells that differ, so that focus and selection outlive an update. */
export function fill(table, headings, rows, whenEmpty = 'none') {
  if (!table.tHead) {
    table.createTHead().insertRow().append(...headings.map(heading => Object.assign(
      document.createElement('th'),
      {scope: 'col', textContent: heading.text ?? heading, className: heading.className ?? ''})));
    table.createTBody();
  }
  const body = table.tBodies[0];
  const shown = rows.length > 0 ? rows : [[{text: whenEmpty, className: 'quiet', span: headings.length}]];
  while (body.rows.length > shown.length) {
    body.deleteRow(-1);
  }
  shown.forEach((cells, i) => {
    const row = body.rows[i] ?? body.insertRow();
    while (row.cells.length > cells.length) {
      row.deleteCell(-1);
    }
    cells.forEach((cell, j) => fillCell(row.cells[j] ?? row.insertCell(), cell));
  });
}

function fillCell(element, cell) {
  const wanted = JSON.stringify(cell);
  if (element.shown === wanted) {
    return;
  }
  element.shown = wanted;
  element.className = cell.className ?? '';
  element.colSpan = cell.span ?? 1;
  if (cell.href) {
    const link = element.querySelector('a') ?? document.createElement('a');
    Object.assign(link, {href: cell.href, textContent: cell.text});
    if (!link.isConnected) {
      element.replaceChildren(link);
    }
    return;
  }
  element.textContent = cell.text ?? cell;
  if (cell.share !== undefined) {
    element.append(Object.assign(
      document.createElement('meter'),
      {value: cell.share, high: 0.9, optimum: 0, ariaHidden: 'true'}));
  }
}

/** Spend against the cap that has least left. */
export function spendCell(budget, {spentTotalMicros, spentTodayMicros, spentMonthMicros}) {
  const caps = [
    [budget?.totalMicros, spentTotalMicros, ''],
    [budget?.monthlyMicros, spentMonthMicros, ' this month'],
    [budget?.dailyMicros, spentTodayMicros, ' today'],
  ].filter(([cap, spent]) => cap !== undefined && spent !== undefined)
    .sort(([cap, spent], [otherCap, otherSpent]) =>
      Number(BigInt(cap) - BigInt(spent) - BigInt(otherCap) + BigInt(otherSpent)));
  if (caps.length === 0) {
    return number(budget && spentTotalMicros ? `${money(spentTotalMicros)}, no cap` : '');
  }
  const [cap, spent, period] = caps[0];
  return {...number(`${money(spent)} of ${money(cap)}${period}`), share: cap > 0 ? spent / cap : 1};
}

export function showRange(prefix, offset, shown, matches) {
  put($(`${prefix}range`), shown === 0 ? '' :
    `${count(offset + 1)} to ${count(offset + shown)} of ${count(matches)}`);
  $(`${prefix}previous`).ariaDisabled = offset === 0;
  $(`${prefix}next`).ariaDisabled = offset + shown >= matches;
}

const change = ({field, oldValue, newValue}, action) => ['changed', 'deleted'].includes(action)
  ? `${field} ${oldValue || 'none'} → ${newValue || 'none'}` : `${field} ${newValue}`;

/** `history` is a page of entries, or the problem with reading one. */
export function showHistory(table, history) {
  fill(table, ['Time', 'Who', 'What', 'Change'],
    (history.entries ?? []).map(({atMillis, who, action, changes, unconfirmed}) => [
      moment(atMillis), who || '(no name)', action + (unconfirmed ? ', unconfirmed' : ''),
      ['paused', 'resumed'].includes(action) ? '' : changes.map(each => change(each, action)).join(', '),
    ]), history.message ?? 'none');
}
