package io.budgetcast.server.dispatch;

import io.budgetcast.server.status.AdSnapshot;
import io.budgetcast.server.status.AdTracker;
import java.util.Collection;
import java.util.List;

/**
 * Lets other threads look at the dispatcher's ads and connections without a message or a lock. What
 * changes during a look may be seen as it was or as it is.
 */
public final class DispatcherView {
  /** Takes one subscribed ad. */
  public interface AdVisitor {
    void visit(long adId, int subscribers, AdSnapshot snapshot);
  }

  /** One connection. Its backlog is the statuses that wait for it to read. */
  public record Client(String name, int subscriptions, int backlog) {}

  private volatile Ads ads = new Ads();
  private volatile List<Connection> connections = List.of();

  void show(Ads current, Collection<Connection> open) {
    ads = current;
    connections = List.copyOf(open);
  }

  public void forEachAd(AdVisitor visitor) {
    for (Ad ad : ads.slots()) {
      if (ad != null && ad.interest != AdTracker.Interest.GROUP) {
        visitor.visit(ad.id, ad.subscribers, ad.snapshot());
      }
    }
  }

  public List<Client> clients() {
    return connections.stream()
        .map(each -> new Client(each.name, each.outbox.subscriptions(), each.backlog))
        .toList();
  }
}
