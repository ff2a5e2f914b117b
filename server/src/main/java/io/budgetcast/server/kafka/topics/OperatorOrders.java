package io.budgetcast.server.kafka.topics;

import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import io.budgetcast.server.kafka.KafkaSettings;
import io.budgetcast.server.kafka.KafkaSettings.Start;
import io.budgetcast.server.kafka.Position;
import io.budgetcast.server.ledger.Offsets;
import io.budgetcast.server.store.PartitionStore;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.apache.kafka.common.TopicPartition;

/**
 * Checks and stores what an operator orders for this site. Its methods block. They throw {@link
 * IllegalArgumentException} for an order that is wrong, and then change nothing.
 */
public final class OperatorOrders {
  /** Every record that cannot be read is compared with each range. */
  private static final int MOST_SKIPS = 1000;

  private record Known(TopicPartition name, SiteOrders.Terms terms, long next) {
    String source() {
      return terms.topic().source(name.partition());
    }
  }

  private final KafkaSettings settings;
  private final Topics topics;
  private final SiteOrders orders;
  private final Offsets offsets;

  public OperatorOrders(KafkaSettings settings, Topics topics, SiteOrders orders, Offsets offsets) {
    this.settings = settings;
    this.topics = topics;
    this.orders = orders;
    this.offsets = offsets;
  }

  /**
   * Lets no record from one offset to another hold the partition up. Returns the last offset, which
   * is that of the log's last record unless one is given.
   */
  public long skip(String partition, long first, OptionalLong last) {
    Known known = find(partitions(), partition);
    long end = topics.logs.at(known.name, Start.LATEST) - 1;
    long upTo = last.orElse(end);
    if (first < 0 || upTo < first || upTo > end) {
      // A range that reached into the future would let the next fault through.
      throw new IllegalArgumentException(
          "the range must run forwards and end by " + end + ", the last offset of " + partition);
    }
    Map<Long, Long> earlier = known.terms.orders().skips();
    if (earlier.size() >= MOST_SKIPS) {
      throw new IllegalArgumentException(partition + " has " + MOST_SKIPS + " ranges already");
    }
    long from = Position.withOffset(known.next, first);
    orders.skip(
        known.source(),
        from,
        Math.max(Position.withOffset(known.next, upTo), earlier.getOrDefault(from, 0L)));
    orders.refresh();
    return upTo;
  }

  /**
   * Has halted partitions go on. A place is an offset, or what {@link Start#parse} reads. Returns
   * the offset of each partition that goes on.
   *
   * @param others the place for every halted partition that has none of its own, or empty
   */
  public Map<String, Long> resume(Map<String, String> places, String others) {
    List<Known> all = partitions();
    List<Known> halted =
        all.stream().filter(each -> each.terms.halt(each.next).isPresent()).toList();
    for (String name : places.keySet()) {
      if (!halted.contains(find(all, name))) {
        throw new IllegalArgumentException(name + " is not halted, so its place is known");
      }
    }
    if (halted.isEmpty()) {
      throw new IllegalArgumentException("no partition is halted");
    }
    boolean moving = halted.get(0).terms.movedFrom().isPresent();
    if (moving && topics.all().size() < settings.topics().size()) {
      throw new IllegalArgumentException("the new cluster must first have every topic");
    }
    Map<Known, Long> chosen = new LinkedHashMap<>();
    for (Known each : halted) {
      String place = places.getOrDefault(each.name.toString(), others);
      if (!place.isEmpty()) {
        chosen.put(each, offsetAt(each.name, place));
      } else if (moving) {
        throw new IllegalArgumentException(
            "all partitions move to the new cluster together, and " + each.name + " has no place");
      }
    }
    Map<String, Long> resumed = new TreeMap<>();
    chosen.forEach(
        (each, offset) -> {
          long halt = each.terms.orders().halt().map(PartitionStore.Halt::position).orElse(0L);
          orders.resume(each.source(), Position.resumedAt(Math.max(each.next, halt), offset));
          resumed.put(each.name.toString(), offset);
        });
    orders.moveTo(halted.get(0).terms.topic().cluster());
    return resumed;
  }

  private long offsetAt(TopicPartition name, String place) {
    Long offset = Longs.tryParse(place);
    if (offset == null) {
      return topics.logs.at(
          name,
          Start.parse(place)
              .orElseThrow(
                  () ->
                      new IllegalArgumentException(
                          "a place is an offset, earliest, latest, or a time such as 2027-03-01T00:00Z")));
    }
    long first = topics.logs.at(name, Start.EARLIEST);
    long end = topics.logs.at(name, Start.LATEST);
    if (offset < first || offset > end) {
      throw new IllegalArgumentException(
          name + " can go on at an offset from " + first + " to " + end);
    }
    return offset;
  }

  private List<Known> partitions() {
    orders.refresh();
    List<Known> all = new ArrayList<>();
    for (Topic topic : topics.all()) {
      List<TopicPartition> names = topic.partitionNames();
      List<OptionalLong> stored =
          offsets.read(Lists.transform(names, name -> topic.source(name.partition())));
      for (TopicPartition name : names) {
        SiteOrders.Terms terms = orders.of(topic, name.partition());
        all.add(new Known(name, terms, terms.next(stored.get(name.partition()))));
      }
    }
    return all;
  }

  private static Known find(List<Known> all, String name) {
    return all.stream()
        .filter(each -> each.name.toString().equals(name))
        .findAny()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "this replica knows no partition " + name + "; write one as TOPIC-NUMBER"));
  }
}
