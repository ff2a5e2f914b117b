// Puts the API's answers about groups on the page.

import {
  $, STATUSES, ad, count, fill, group, money, number, put, showHistory, showRange, spendCell, status,
} from './tables.js';

/** The section stays hidden where nobody uses groups. */
export function showGroups(page, offset) {
  $('group-list').hidden &&= page.matches === 0;
  fill($('groups'), ['Group', 'Status', 'Reason', number('Spent'), 'Parent'],
    page.groups.map(report => {
      const {id, budget} = report.group;
      return [
        group(id), report.status ? status(report.status) : '', report.reason, spendCell(budget, report),
        budget?.groupId ? group(budget.groupId) : '',
      ];
    }));
  showRange('groups-', offset, page.groups.length, page.matches);
}

/** Shows a group that has not been read yet, or cannot be. */
export function showGroupPlaceholder(id, words) {
  put($('group-title'), `Group ${id}`);
  put($('group-words'), words);
  ['group-status', 'group-facts', 'group-parent', 'shares', 'group-history']
    .forEach(part => $(part).replaceChildren());
}

export function showGroup(report, history) {
  const {budget = {}} = report.group;
  const against = (name, spent, cap) =>
    spent && `${name}: ${money(spent)}${cap === undefined ? '' : ` of ${money(cap)}`}`;
  put($('group-status'), STATUSES[report.status] ?? '', STATUSES[report.status] ?? '');
  put($('group-words'), report.reason);
  put($('group-facts'), [
    against('spent', report.spentTotalMicros, budget.totalMicros),
    against('this month', report.spentMonthMicros, budget.monthlyMicros),
    against('today', report.spentTodayMicros, budget.dailyMicros),
    report.spentTotalMicros && `ads: ${count(report.ads)}`,
    budget.schedule && `schedule: ${budget.schedule}`,
    `zone: ${budget.timeZone || 'UTC'}`,
  ].filter(Boolean).join(' · '));
  put($('group-parent'), budget.groupId ? `In group ${budget.groupId}` : '');
  $('group-parent').href = `#group=${budget.groupId}`;
  fill($('shares'), ['Member', number('Spent'), number('Today'), number('Share')],
    report.shares.map(({adId, groupId, totalMicros, todayMicros}) => {
      const share = report.spentTotalMicros > 0 ? totalMicros / report.spentTotalMicros : 0;
      return [
        groupId ? {...group(groupId), text: `group ${groupId}`} : {...ad(adId), text: `ad ${adId}`},
        number(money(totalMicros)), number(money(todayMicros)),
        {...number(`${(100 * share).toFixed(1)}%`), share},
      ];
    }));
  showHistory($('group-history'), history);
}
