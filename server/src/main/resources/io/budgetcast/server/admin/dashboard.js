// Keeps the page current, and handles what the user does.

import {$, showAd, showAdPlaceholder, showAds, showLost, showOverview} from './view.js';

const PAGE = 25;
const PAUSE_MILLIS = 1000;
const MOST_WATCHED_POINTS = 3600;

let offset = 0;
let openAd;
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

const refreshAd = repeat(async latest => {
  const id = openAd;
  if (id === undefined) {
    return;
  }
  try {
    const explanation = await get(`api/ads/${id}`, 10000);
    if (latest()) {
      const now = explanation.burnDown.at(-1);
      watched = now ? [...watched.slice(-MOST_WATCHED_POINTS), now] : [];
      showAd(explanation, watched);
    }
  } catch (problem) {
    if (latest()) {
      showAdPlaceholder(id, `It cannot be shown: ${problem.message}.`);
    }
  }
});

function follow() {
  openAd = location.hash.match(/^#ad=(-?\d+)$/)?.[1];
  watched = [];
  $('ad').hidden = openAd === undefined;
  if (openAd === undefined) {
    opener?.focus();
  } else {
    opener = document.activeElement;
    showAdPlaceholder(openAd, 'Reading');
    $('ad-title').focus();
  }
  refreshAd();
}

function turn(button, by) {
  button.addEventListener('click', () => {
    if (button.ariaDisabled !== 'true') {
      offset = Math.max(0, offset + by);
      refresh();
    }
  });
}

function closeAd() {
  if (openAd !== undefined) {
    history.pushState(null, '', '#');
    follow();
  }
}

turn($('previous'), -PAGE);
turn($('next'), PAGE);
$('all').addEventListener('change', refresh);
$('search').addEventListener('input', () => {
  offset = 0;
  refresh();
});
$('find').addEventListener('submit', event => {
  event.preventDefault();
  if (searchedId()) {
    location.hash = `ad=${searchedId()}`;
  }
});
$('close').addEventListener('click', closeAd);
document.addEventListener('keydown', event => {
  if (event.key === 'Escape') {
    closeAd();
  }
});
window.addEventListener('hashchange', follow);
follow();
