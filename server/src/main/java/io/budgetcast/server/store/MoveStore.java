package io.budgetcast.server.store;

import io.budgetcast.server.budget.Move;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;

/**
 * Where ads' moves are kept, and each group's <em>past members</em>: the ads whose spend in it is
 * not simply that of a present member, because they have moved in or out or have been deleted. A
 * revision is a random number that changes with what it stands for. No method blocks.
 */
public interface MoveStore {
  /**
   * One group's list.
   *
   * @param ads the revision of each, by its id
   */
  record PastMembers(long revision, Map<Long, Long> ads) {}

  /** The oldest first. */
  CompletionStage<List<Move>> readMoves(long adId);

  CompletionStage<Void> writeMove(long adId, Move move);

  /** Adds the ad to the group's past members, or says that it is to be read again. */
  CompletionStage<Void> listPastMember(String group, long adId, long revision);

  /** The revision of each group that has past members. */
  CompletionStage<Map<String, Long>> readRevisions();

  /** It may stop once it has found more than {@code most}. */
  CompletionStage<PastMembers> readPastMembers(String group, int most);
}
