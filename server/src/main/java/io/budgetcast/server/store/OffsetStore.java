package io.budgetcast.server.store;

import com.google.common.collect.SetMultimap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionStage;

/**
 * Where Kafka's offsets last. In each site one epoch at a time has the right to flush what it has
 * counted from Kafka, and no epoch gets it twice. A source is one partition of one topic.
 */
public interface OffsetStore {
  /**
   * All that is stored of one site.
   *
   * @param flushing the epoch that has the right, or 0
   * @param summary that of the site's last flush, which may be unfinished
   * @param offsets by epoch, the next offset of each source of which it has flushed anything
   */
  record SiteOffsets(
      long flushing, Optional<byte[]> summary, Map<Long, Map<String, Long>> offsets) {}

  /** Stores a flush and its offsets in one step. Returns whether the series has the right to. */
  CompletionStage<Boolean> commit(
      Series series, long batches, byte[] summary, Map<String, Long> offsets);

  /** Gives the series the right, unless it has had it before. */
  CompletionStage<Void> grant(Series series);

  /** Takes the right away, if the series has it. */
  CompletionStage<Void> revoke(Series series);

  /** It shows every commit that has been made. */
  CompletionStage<SiteOffsets> read(String site);

  /**
   * Where the deployment began to read each partition of a topic.
   *
   * @param countedAs the name that stands for the topic in the ledger's sources
   */
  record TopicStart(String countedAs, Map<Integer, Long> offsets) {}

  /**
   * The start for each id that a topic of this name has had. A site that joined and begins later
   * has an entry of its own, under a longer id.
   */
  CompletionStage<Map<String, TopicStart>> readStarts(String cluster, String topic);

  /** The first proposal for an id holds, for all sites. */
  CompletionStage<Void> proposeStart(String cluster, String topic, String id, TopicStart start);

  /** By cluster, the topics that are counted under one of these names. */
  CompletionStage<SetMultimap<String, String>> topicsCountedAs(Set<String> names);
}
