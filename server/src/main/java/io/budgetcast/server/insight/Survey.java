package io.budgetcast.server.insight;

import com.google.common.collect.Comparators;
import com.google.common.collect.Ordering;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.dispatch.DispatcherView;
import io.budgetcast.server.source.AdFeed;
import io.budgetcast.server.status.AdSnapshot;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.ListAdsRequest;
import io.budgetcast.v1.ListAdsResponse;
import io.budgetcast.v1.Overview;
import io.budgetcast.v1.RankedClient;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;

/** What one pass over the {@link DispatcherView} gives. */
final class Survey {

  record Seen(long adId, int subscribers, AdSnapshot snapshot) {
    BudgetReport report() {
      AdFeed.View view = snapshot.view();
      return view == null
          ? Wire.report(adId, snapshot.status(), snapshot.reason())
          : Wire.withPace(
              Wire.report(adId, snapshot.status(), snapshot.reason(), view.row(), view.usage()),
              snapshot.passRate(),
              snapshot.pace());
    }
  }

  private final DispatcherView view;

  Survey(DispatcherView view) {
    this.view = view;
  }

  /** Adds the figures that are exact and of this moment. */
  void addTo(Overview.Builder overview) {
    List<Seen> ads = ads(seen -> true);
    int[] byStatus = new int[Status.values().length];
    ads.forEach(seen -> byStatus[Wire.status(seen.snapshot().status()).getNumber()]++);
    overview
        .setAvailableAds(byStatus[BudgetStatus.BudgetAvailable_VALUE])
        .setExhaustedAds(byStatus[BudgetStatus.BudgetExhausted_VALUE])
        .setErrorAds(byStatus[BudgetStatus.BudgetError_VALUE]);
    ads.stream()
        .collect(
            Comparators.least(
                TopCounts.TOP,
                Comparator.comparingInt(Seen::subscribers)
                    .reversed()
                    .thenComparingLong(Seen::adId)))
        .forEach(
            seen ->
                overview
                    .addAdsBySubscribersBuilder()
                    .setAdId(seen.adId())
                    .setCount(seen.subscribers()));
    List<DispatcherView.Client> clients = view.clients();
    overview
        .setConnections(clients.size())
        .setSubscriptions(clients.stream().mapToLong(DispatcherView.Client::subscriptions).sum())
        .addAllClientsBySubscriptions(top(clients, DispatcherView.Client::subscriptions))
        .addAllClientsByBacklog(top(clients, DispatcherView.Client::backlog));
  }

  private static List<RankedClient> top(
      List<DispatcherView.Client> clients, ToLongFunction<DispatcherView.Client> figure) {
    return clients.stream()
        .collect(
            Collectors.groupingBy(
                DispatcherView.Client::name, TreeMap::new, Collectors.summingLong(figure)))
        .entrySet()
        .stream()
        .filter(client -> client.getValue() > 0)
        .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
        .limit(TopCounts.TOP)
        .map(
            client ->
                RankedClient.newBuilder()
                    .setName(client.getKey())
                    .setCount(client.getValue())
                    .build())
        .toList();
  }

  ListAdsResponse list(ListAdsRequest request) {
    int count = Wire.pageSize(request.getOffset(), request.getLimit());
    List<Seen> matches = ads(matching(request.getSearch().strip().toLowerCase(Locale.ROOT)));
    int from = Math.min(request.getOffset(), matches.size());

    ListAdsResponse.Builder response = ListAdsResponse.newBuilder().setMatches(matches.size());
    Ordering.from(Comparator.comparingLong(Seen::adId)).leastOf(matches, from + count).stream()
        .skip(from)
        .forEach(
            seen ->
                response
                    .addAdsBuilder()
                    .setReport(seen.report())
                    .setSubscribers(seen.subscribers()));
    return response.build();
  }

  private static Predicate<Seen> matching(String search) {
    if (search.isEmpty()) {
      return seen -> true;
    }
    if (search.matches("-?[0-9]*")) {
      return seen -> Long.toString(seen.adId()).contains(search);
    }
    return seen ->
        seen.snapshot().status().name().equalsIgnoreCase(search)
            || seen.snapshot().reason().text().toLowerCase(Locale.ROOT).contains(search);
  }

  Optional<Seen> find(long adId) {
    return ads(seen -> seen.adId() == adId).stream().findAny();
  }

  private List<Seen> ads(Predicate<Seen> wanted) {
    List<Seen> found = new ArrayList<>();
    view.forEachAd(
        (adId, subscribers, snapshot) -> {
          Seen seen = new Seen(adId, subscribers, snapshot);
          if (wanted.test(seen)) {
            found.add(seen);
          }
        });
    return found;
  }
}
