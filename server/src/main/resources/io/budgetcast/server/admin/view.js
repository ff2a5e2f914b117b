// Puts the API's answers on the page. All text goes in as textContent, and 64-bit numbers stay
// strings or BigInts except where they are only drawn.

import {chart} from './charts.js';

const STATUSES = {BudgetAvailable: 'available', BudgetExhausted: 'exhausted', BudgetError: 'error'};
const TRAFFIC = {
  cassandraReads: 'Reads', spendEvents: 'Spend events', flips: 'Flips', subscriptionChanges: 'Churn',
};

export const $ = id => document.getElementById(id);

const count = number => BigInt(number).toLocaleString('en');
const clock = millis => new Date(Number(millis)).toLocaleTimeString('en-GB');
const moment = millis =>
  new Date(Number(millis)).toLocaleString('en-GB', {dateStyle: 'medium', timeStyle: 'short'});
const ad = id => ({text: id, href: `#ad=${id}`});
const number = text => ({text, className: 'number'});
const status = name => ({text: STATUSES[name], className: STATUSES[name]});

function money(micros) {
  const digits = micros.replace('-', '').padStart(7, '0');
  const decimals = digits.slice(-6).replace(/0{1,4}$/, '');
  const sign = micros.startsWith('-') ? '-' : '';
  return `${sign}${count(digits.slice(0, -6))}.${decimals.length === 3 ? decimals + '0' : decimals}`;
}

function put(element, text, className) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
  if (className !== undefined) {
    element.className = className;
  }
}

/** Changes only the cells that differ, so that focus and selection outlive an update. */
function fill(table, headings, rows, whenEmpty = 'none') {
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

export function showOverview(overview) {
  put($('replica'), overview.replica);
  put($('health'), overview.problem ? `Not ready: ${overview.problem}` : 'Ready',
    overview.problem ? 'error' : 'available');
  put($('connections'), count(overview.connections));
  put($('available'), count(overview.availableAds));
  put($('exhausted'), count(overview.exhaustedAds));
  put($('error'), count(overview.errorAds));
  put($('reads'), count(overview.traffic.at(-1)?.cassandraReads ?? 0));
  const backlog = overview.ledgerBacklogBytes;
  put($('backlog'), backlog === undefined ? 'no ledger' : `${count(Math.ceil(backlog / 1024))} KiB`);
  put($('dataset'), overview.dataset?.site ?? 'counters', overview.dataset?.own === false ? 'exhausted' : '');
  put($('dataset-reason'), overview.dataset?.own === false ? overview.dataset.reason : '');

  $('traffic').replaceChildren(...Object.entries(TRAFFIC).map(([field, title]) => {
    const box = Object.assign(document.createElement('div'), {className: 'chart'});
    const points = overview.traffic.map(second => [Number(second.atMillis), second[field]]);
    chart(box, points, [title, count(points.at(-1)?.[1] ?? 0)]);
    return box;
  }));

  const most = $('all').checked ? 20 : 5;
  const rank = (field, who, heading, format = count) => fill(
    $(field), [who, number(heading)],
    overview[field].slice(0, most).map(entry =>
      [entry.adId ? ad(entry.adId) : entry.name || '(no name)', number(format(entry.count))]));
  rank('clientsByChurn', 'Client', 'Churn a minute');
  rank('clientsBySubscriptions', 'Client', 'Subscriptions');
  rank('clientsByBacklog', 'Client', 'Backlog');
  rank('adsBySpend', 'Ad', 'Spend a minute', money);
  rank('adsByFlips', 'Ad', 'Flips a minute');
  rank('adsByReads', 'Ad', 'Reads a minute');
  rank('adsBySubscribers', 'Ad', 'Subscribers');
}

/** Spend against the cap that has least left. */
function spendCell({budget, spentTotalMicros, spentTodayMicros}) {
  const caps = [[budget?.totalMicros, spentTotalMicros, ''], [budget?.dailyMicros, spentTodayMicros, ' today']]
    .filter(([cap]) => cap !== undefined)
    .sort(([cap, spent], [otherCap, otherSpent]) =>
      Number(BigInt(cap) - BigInt(spent) - BigInt(otherCap) + BigInt(otherSpent)));
  if (caps.length === 0) {
    return number(budget ? `${money(spentTotalMicros)}, no cap` : '');
  }
  const [cap, spent, period] = caps[0];
  return {...number(`${money(spent)} of ${money(cap)}${period}`), share: cap > 0 ? spent / cap : 1};
}

export function showAds(page, offset, searchedId) {
  fill($('ads'), ['Ad', 'Status', 'Reason', number('Spent'), number('Subscribers')],
    page.ads.map(({report, subscribers}) =>
      [ad(report.adId), status(report.status), report.reason, spendCell(report), number(count(subscribers))]),
    searchedId ? 'No such ad is subscribed here. Press Enter to look it up all the same.' : 'none');
  put($('range'), page.ads.length === 0 ? '' :
    `${count(offset + 1)} to ${count(offset + page.ads.length)} of ${count(page.matches)}`);
  $('previous').ariaDisabled = offset === 0;
  $('next').ariaDisabled = offset + page.ads.length >= page.matches;
}

/** Shows an ad that has not been read yet, or cannot be. */
export function showAdPlaceholder(id, words) {
  put($('ad-title'), `Ad ${id}`);
  put($('ad-words'), words);
  ['ad-status', 'ad-facts', 'burn-down', 'days', 'flips'].forEach(part => $(part).replaceChildren());
}

/** `watched` are the points of the burn-down that this page has seen since the ad was opened. */
export function showAd(explanation, watched) {
  const {report, lastReadAgeMillis: age} = explanation;
  put($('ad-status'), STATUSES[report.status], STATUSES[report.status]);
  put($('ad-words'), explanation.explanation);
  put($('ad-facts'), [
    explanation.problem,
    `subscribers here: ${count(explanation.subscribers)}`,
    age && `last read ${(age / 1000).toFixed(1)} s ago`,
    ...explanation.sources.map(({source, totalMicros, todayMicros}) =>
      `${source}: ${money(totalMicros)}, today ${money(todayMicros)}`),
  ].filter(Boolean).join(' · '));

  const past = explanation.burnDown.filter(point => Number(point.atMillis) < Number(watched[0]?.atMillis));
  // The hours before an ad's first spend would squeeze the part that matters.
  while (past.length > 1 && past[0].micros === past[1].micros) {
    past.shift();
  }
  const points = [...past, ...watched];
  if (points.length === 0) {
    put($('burn-down'), explanation.problem ? 'not known' : 'no cap');
  } else {
    chart($('burn-down'), points.map(point => [Number(point.atMillis), Number(point.micros)]),
      [`from ${money(points[0].micros)}`, `to ${money(points.at(-1).micros)}`],
      [moment(points[0].atMillis), 'now']);
  }
  fill($('days'), ['Day', number('Spent')],
    explanation.days.map(({day, micros}) => [day, number(money(micros))]).reverse());
  fill($('flips'), ['Time', 'To', 'Reason'],
    explanation.flips.map(flip => [clock(flip.atMillis), status(flip.status), flip.reason]));
}

export function showLost(problem, lastAnswerAt) {
  $('lost').hidden = !problem;
  if (problem) {
    put($('health'), 'Unknown', 'error');
    put($('lost'), `Lost the server: ${problem}. Trying again.`
      + (lastAnswerAt ? ` The figures below are from ${clock(lastAnswerAt)}.` : ''));
  }
}
