package io.budgetcast.server.grpc;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.edit.GroupEditor;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.insight.GroupInsight;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.DeleteGroupResponse;
import io.budgetcast.v1.GroupServiceGrpc;

/** Writes and reports groups. */
public final class GroupService {
  private final GroupEditor editor;
  private final GroupInsight insight;
  private final Quota calls;

  public GroupService(GroupEditor editor, GroupInsight insight, Limits limits) {
    this.editor = editor;
    this.insight = insight;
    calls = new Quota(limits.adminCalls(), "too many changes of groups at once");
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.ADMIN);
    router.cancellable(
        GroupServiceGrpc.getUpdateGroupMethod(),
        guard,
        (request, call) ->
            calls
                .during(
                    () ->
                        editor.update(
                            Wire.groupId(request.getId()),
                            request.getUpdate(),
                            BudgetAdminService.caller(call)))
                .thenApply(row -> Wire.group(request.getId(), row)));
    router.cancellable(
        GroupServiceGrpc.getDeleteGroupMethod(),
        guard,
        (request, call) ->
            calls
                .during(
                    () ->
                        editor.delete(
                            Wire.groupId(request.getId()), BudgetAdminService.caller(call)))
                .thenApply(done -> DeleteGroupResponse.getDefaultInstance()));
    router.unary(
        GroupServiceGrpc.getGetGroupMethod(), guard, request -> insight.report(request.getId()));
    router.unary(GroupServiceGrpc.getListGroupsMethod(), guard, insight::list);
  }
}
