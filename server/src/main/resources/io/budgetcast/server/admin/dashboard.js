// Keeps the page current, and handles what the user does.

import {showGroup, showGroupPlaceholder, showGroups} from './groups.js';
import {$} from './tables.js';
import {showAd, showAdPlaceholder, showAds, showLost, showOverview} from './view.js';

const PAGE = 25;
const GROUP_PAGE = 10;
const PAUSE_MILLIS = 1000;
const MOST_WATCHED_POINTS = 3600;

let offset = 0;
let groupOffset = 0;
let openAd;
let openGroup;
let watched = [];
let opener;
let lastAnswerAt;

async function get(path, patienceMillis) {
  // The page's own address may hold a password, which fetch refuses.
  const url = new URL(path, location.origin + location.pathname);
  const response = await fetch(url, {signal: AbortSignal.timeout(patienceMillis)})
    .catch(() => Promise.reject(new Error('it does not answer')));
  if (!response.ok) {
    throw new Error((await response.text()).trim().slice(0, 200) || `status ${response.status}`);
  }
  return response.json();
}

/**
 * Runs `update` again and again while the page is seen, and returns what runs it at once. Its
 * argument tells whether no later run has begun, whose answer it must not overwrite.
 */
function repeat(update) {
  let runs = 0;
  let timer;
  const run = async () => {
    const mine = ++runs;
    clearTimeout(timer);
    try {
      if (!document.hidden) {
        await update(() => mine === runs);
      }
    } finally {
      if (mine === runs) {
        timer = setTimeout(run, PAUSE_MILLIS);
      }
    }
  };
  document.addEventListener('visibilitychange', run);
  run();
  return run;
}

const searchedId = () => $('search').value.trim().match(/^-?\d+$/)?.[0];

const refresh = repeat(async latest => {
  const query = new URLSearchParams({search: $('search').value, offset, limit: PAGE});
  try {
    const [overview, page] = await Promise.all([get('api/overview', 3000), get(`api/ads?${query}`, 3000)]);
    if (latest()) {
      lastAnswerAt = Date.now();
      showLost();
      showOverview(overview);
      showAds(page, offset, searchedId());
      if (page.ads.length === 0) {
        offset = 0;
      }
    }
  } catch (problem) {
    if (latest()) {
      showLost(problem.message, lastAnswerAt);
    }
  }
});

// A replica without the table of groups has none to show.
const refreshGroups = repeat(async latest => {
  const query = new URLSearchParams({search: $('groups-search').value, offset: groupOffset, limit: GROUP_PAGE});
  const page = await get(`api/groups?${query}`, 15000).catch(() => undefined);
  if (page && latest()) {
    showGroups(page, groupOffset);
    if (page.groups.length === 0) {
      groupOffset = 0;
    }
  }
});

/** Gives the answer and its history, or in place of the history why that cannot be read. */
const withHistory = path =>
  Promise.all([get(path, 15000), get(`${path}/history`, 15000).catch(problem => problem)]);

const refreshGroup = repeat(async latest => {
  const id = openGroup;
  if (id === undefined) {
    return;
  }
  try {
    const [report, changes] = await withHistory(`api/groups/${id}`);
    if (latest()) {
      showGroup(report, changes);
    }
  } catch (problem) {
    if (latest()) {
      showGroupPlaceholder(id, `It cannot be shown: ${problem.message}.`);
    }
  }
});

const refreshAd = repeat(async latest => {
  const id = openAd;
  if (id === undefined) {
    return;
  }
  try {
    const [explanation, changes] = await withHistory(`api/ads/${id}`);
    if (latest()) {
      const now = explanation.burnDown.at(-1);
      watched = now ? [...watched.slice(-MOST_WATCHED_POINTS), now] : [];
      showAd(explanation, watched, changes);
    }
  } catch (problem) {
    if (latest()) {
      showAdPlaceholder(id, `It cannot be shown: ${problem.message}.`);
    }
  }
});

function follow() {
  openAd = location.hash.match(/^#ad=(-?\d+)$/)?.[1];
  openGroup = location.hash.match(/^#group=(\w[\w.:-]*)$/)?.[1];
  watched = [];
  $('ad').hidden = openAd === undefined;
  $('group').hidden = openGroup === undefined;
  if (openAd !== undefined) {
    opener = document.activeElement;
    showAdPlaceholder(openAd, 'Reading');
    $('ad-title').focus();
  } else if (openGroup !== undefined) {
    opener = document.activeElement;
    showGroupPlaceholder(openGroup, 'Reading');
    $('group-title').focus();
  } else {
    opener?.focus();
  }
  refreshAd();
  refreshGroup();
}

function onPress(button, action) {
  button.addEventListener('click', () => {
    if (button.ariaDisabled !== 'true') {
      action();
    }
  });
}

function turnAds(to) {
  offset = Math.max(0, to);
  refresh();
}

function turnGroups(to) {
  groupOffset = Math.max(0, to);
  refreshGroups();
}

function closeDetails() {
  if (openAd !== undefined || openGroup !== undefined) {
    history.pushState(null, '', '#');
    follow();
  }
}

onPress($('previous'), () => turnAds(offset - PAGE));
onPress($('next'), () => turnAds(offset + PAGE));
onPress($('groups-previous'), () => turnGroups(groupOffset - GROUP_PAGE));
onPress($('groups-next'), () => turnGroups(groupOffset + GROUP_PAGE));
$('all').addEventListener('change', refresh);
$('search').addEventListener('input', () => turnAds(0));
$('groups-search').addEventListener('input', () => turnGroups(0));
$('find').addEventListener('submit', event => {
  event.preventDefault();
  if (searchedId()) {
    location.hash = `ad=${searchedId()}`;
  }
});
$('close').addEventListener('click', closeDetails);
$('close-group').addEventListener('click', closeDetails);
document.addEventListener('keydown', event => {
  if (event.key === 'Escape') {
    closeDetails();
  }
});
window.addEventListener('hashchange', follow);
follow();
