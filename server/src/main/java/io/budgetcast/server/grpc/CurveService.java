package io.budgetcast.server.grpc;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.edit.CurveEditor;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.store.CurveStore;
import io.budgetcast.v1.Curve;
import io.budgetcast.v1.CurveServiceGrpc;
import io.budgetcast.v1.DeleteCurveResponse;
import io.budgetcast.v1.ListCurvesResponse;
import io.budgetcast.v1.PutCurveResponse;
import java.util.List;
import java.util.TreeMap;

/** Writes and reads traffic curves. */
public final class CurveService {
  private final CurveEditor editor;
  private final CurveStore store;
  private final Quota calls;

  public CurveService(CurveEditor editor, CurveStore store, Limits limits) {
    this.editor = editor;
    this.store = store;
    calls = new Quota(limits.adminCalls(), "too many calls about curves at once");
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.ADMIN);
    router.unary(
        CurveServiceGrpc.getPutCurveMethod(),
        guard,
        curve ->
            calls
                .during(() -> editor.put(curve.getName(), curve.getWeightsList()))
                .thenApply(done -> PutCurveResponse.getDefaultInstance()));
    router.unary(
        CurveServiceGrpc.getGetCurveMethod(),
        guard,
        request ->
            calls
                .during(() -> editor.get(request.getName()))
                .thenApply(curve -> message(request.getName(), curve.weights())));
    router.unary(
        CurveServiceGrpc.getListCurvesMethod(),
        guard,
        request ->
            calls
                .during(store::readCurves)
                .thenApply(
                    curves -> {
                      ListCurvesResponse.Builder all = ListCurvesResponse.newBuilder();
                      new TreeMap<>(curves)
                          .forEach((name, curve) -> all.addCurves(message(name, curve.weights())));
                      return all.build();
                    }));
    router.cancellable(
        CurveServiceGrpc.getDeleteCurveMethod(),
        guard,
        (request, call) ->
            calls
                .during(
                    () ->
                        editor.delete(
                            request.getName(), BudgetAdminService.caller(call).checkWanted()))
                .thenApply(done -> DeleteCurveResponse.getDefaultInstance()));
  }

  private static Curve message(String name, List<Double> weights) {
    return Curve.newBuilder().setName(name).addAllWeights(weights).build();
  }
}
