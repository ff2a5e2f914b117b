// Puts the API's answers about the replica and its ads on the page.

import {chart} from './charts.js';
import {
  $, STATUSES, ad, clock, count, fill, moment, money, number, put, showHistory, showRange, spendCell,
  status,
} from './tables.js';

const TRAFFIC = {
  cassandraReads: 'Reads', spendEvents: 'Spend events', flips: 'Flips', subscriptionChanges: 'Churn',
};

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
  $('kafka').hidden = !overview.kafka;
  if (overview.kafka) {
    put($('lag'), `${(overview.kafka.lagMillis / 1000).toFixed(1)} s`, overview.kafka.problem ? 'error' : '');
    put($('kafka-problem'), overview.kafka.problem);
  }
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

export function showAds(page, offset, searchedId) {
  fill($('ads'), ['Ad', 'Status', 'Reason', number('Spent'), number('Subscribers')],
    page.ads.map(({report, subscribers}) =>
      [ad(report.adId), status(report.status), report.reason, spendCell(report.budget, report),
        number(count(subscribers))]),
    searchedId ? 'No such ad is subscribed here. Press Enter to look it up all the same.' : 'none');
  showRange('', offset, page.ads.length, page.matches);
}

/** Shows an ad that has not been read yet, or cannot be. */
export function showAdPlaceholder(id, words) {
  put($('ad-title'), `Ad ${id}`);
  put($('ad-words'), words);
  ['ad-status', 'ad-facts', 'burn-down', 'days', 'flips', 'ad-group', 'ad-history']
    .forEach(part => $(part).replaceChildren());
}

/** `watched` are the points of the burn-down that this page has seen since the ad was opened. */
export function showAd(explanation, watched, history) {
  const {report, lastReadAgeMillis: age} = explanation;
  put($('ad-status'), STATUSES[report.status], STATUSES[report.status]);
  put($('ad-words'), explanation.explanation);
  put($('ad-facts'), [
    explanation.problem,
    `subscribers here: ${count(explanation.subscribers)}`,
    age && `last read ${(age / 1000).toFixed(1)} s ago`,
    ...explanation.sources.map(({source, totalMicros, todayMicros}) =>
      `${source}: ${money(totalMicros)}, today ${money(todayMicros)}`),
    report.creditedMicros !== '0' && `credited: ${money(report.creditedMicros)}`,
    report.budget?.schedule && `schedule: ${report.budget.schedule}`,
    report.budget?.curve && `curve: ${report.budget.curve}`,
    report.plannedMicros && `plan: ${money(report.spentOfPlanMicros)} spent of ${money(report.plannedMicros)} planned`,
  ].filter(Boolean).join(' · '));
  const inGroup = report.stoppedByGroup || report.budget?.groupId;
  put($('ad-group'), inGroup ? `Group ${inGroup}` : '');
  $('ad-group').href = `#group=${inGroup}`;
  showHistory($('ad-history'), history);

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
