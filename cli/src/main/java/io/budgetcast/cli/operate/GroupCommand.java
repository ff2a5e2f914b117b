package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.Amounts;
import io.budgetcast.cli.sheet.Change;
import io.budgetcast.cli.sheet.Column;
import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.DeleteGroupRequest;
import io.budgetcast.v1.GetGroupRequest;
import io.budgetcast.v1.GetHistoryRequest;
import io.budgetcast.v1.Group;
import io.budgetcast.v1.GroupReport;
import io.budgetcast.v1.GroupServiceGrpc;
import io.budgetcast.v1.UpdateGroupRequest;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "group",
    description = "Set, show, pause and delete groups of ads, such as campaigns and advertisers.",
    subcommands = {
      GroupCommand.Put.class,
      GroupCommand.Get.class,
      GroupCommand.Delete.class,
      GroupCommand.Pause.class,
      GroupCommand.Resume.class,
      GroupCommand.History.class
    })
public final class GroupCommand {

  /** Empty stands for no group. */
  static String moved(String member, long spent, String from, String to) {
    return member
        + " takes its spend of "
        + Money.grouped(spent)
        + " along"
        + (from.isEmpty() ? "" : " out of group " + from)
        + (to.isEmpty() ? "" : " into group " + to)
        + ".";
  }

  private abstract static class OnGroup implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin Output output = new Output();

    @Parameters(
        paramLabel = "GROUP",
        description = "The group's id: up to 100 letters, digits or ._:-")
    String id = "";

    abstract void run(Remote remote);

    @Override
    public void run() {
      try (Remote remote = server.connect()) {
        run(remote);
      }
    }

    GroupReport read(Remote remote) {
      return remote.call(
          GroupServiceGrpc.getGetGroupMethod(), GetGroupRequest.newBuilder().setId(id).build());
    }

    void write(Remote remote, BudgetUpdate update) {
      remote.call(
          GroupServiceGrpc.getUpdateGroupMethod(),
          UpdateGroupRequest.newBuilder().setId(id).setUpdate(update).build());
    }
  }

  @Command(
      name = "set",
      description = "Change what is given of a group, or create one. The value \"none\" clears.",
      footer = {
        "",
        "Examples:",
        "  budgetcast group set acme --monthly 20000",
        "  budgetcast group set spring --parent acme --daily 150"
      })
  static final class Put extends OnGroup {
    @Mixin private BudgetOptions options = new BudgetOptions();

    @Option(
        names = "--parent",
        paramLabel = "GROUP",
        description = "The group that it is in.  Earlier spend stays with its old parent.")
    private @Nullable String parent;

    @Override
    void run(Remote remote) {
      Change change = options.change(0, "--parent", parent);
      Budget before = stored(remote);
      if (change.given().isEmpty() && before != null) {
        throw new CommandFailure(
            CommandFailure.USAGE,
            "group " + id + " exists; give something to set, such as --daily 150");
      }
      if (change.given().isEmpty()) {
        change.set(Column.PACING, "", Amounts::typed, null);
      }
      BudgetUpdate update = options.update(change, before);
      write(remote, update);
      try {
        GroupReport after = read(remote);
        GroupTable.show(after, output);
        String from = before == null ? "" : before.getGroupId();
        if (!from.equals(update.getBudget().getGroupId()) && after.getSpentTotalMicros() > 0) {
          output.note(
              moved(
                  "Group " + id,
                  after.getSpentTotalMicros(),
                  from,
                  update.getBudget().getGroupId()));
        }
      } catch (CommandFailure e) {
        output.note(
            "budgetcast: the group was written, but its spend cannot be read: " + e.getMessage());
      }
    }

    private @Nullable Budget stored(Remote remote) {
      try {
        Group group = read(remote).getGroup();
        return group.hasBudget() ? group.getBudget() : null;
      } catch (CommandFailure e) {
        if (e.exitCode() == CommandFailure.NOT_FOUND) {
          return null;
        }
        throw e;
      }
    }
  }

  @Command(
      name = "get",
      description = "Show a group with its spend, its status and its members' shares.",
      footer = {"", "Example:", "  budgetcast group get spring"})
  static final class Get extends OnGroup {
    @Override
    void run(Remote remote) {
      GroupTable.show(read(remote), output);
    }
  }

  @Command(
      name = "delete",
      description = "Remove a group that has no members.",
      footer = {"", "Example:", "  budgetcast group delete spring"})
  static final class Delete extends OnGroup {
    @Override
    void run(Remote remote) {
      remote.call(
          GroupServiceGrpc.getDeleteGroupMethod(),
          DeleteGroupRequest.newBuilder().setId(id).build());
      output.result(Map.of("deleted", id), "Deleted group " + id + ".");
    }
  }

  @Command(
      name = "pause",
      description = "Stop all ads in and below a group until it is resumed.",
      footer = {"", "Example:", "  budgetcast group pause spring"})
  static final class Pause extends OnGroup {
    @Override
    void run(Remote remote) {
      write(remote, BudgetOptions.pause(0, true));
      output.result(Map.of("paused", id), "Paused group " + id + ".");
    }
  }

  @Command(
      name = "resume",
      description = "End a group's pause. Members with a pause of their own keep it.",
      footer = {"", "Example:", "  budgetcast group resume spring"})
  static final class Resume extends OnGroup {
    @Override
    void run(Remote remote) {
      write(remote, BudgetOptions.pause(0, false));
      output.result(Map.of("resumed", id), "Resumed group " + id + ".");
    }
  }

  @Command(
      name = "history",
      description = "Show who has changed or paused a group.",
      footer = {"", "Example:", "  budgetcast group history spring"})
  static final class History extends OnGroup {
    @Mixin private HistoryTable table = new HistoryTable();

    @Override
    void run(Remote remote) {
      table.show("Group " + id, GetHistoryRequest.newBuilder().setGroupId(id), remote, output);
    }
  }
}
