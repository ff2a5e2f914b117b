{{- if .Values.route.enabled }}
{{- $name := include "budgetcast.name" . }}
{{- if not .Values.route.parentRefs }}{{ fail "route.enabled needs route.parentRefs" }}{{ end }}
apiVersion: gateway.networking.k8s.io/v1
kind: GRPCRoute
metadata:
  name: {{ $name }}
  labels: {{- include "budgetcast.labels" . | nindent 4 }}
spec:
  parentRefs: {{ toJson .Values.route.parentRefs }}
  hostnames: {{ toJson .Values.route.hostnames }}
  rules:
    - backendRefs:
        {{- if .Values.canary.enabled }}
        - {name: {{ $name }}-stable, port: 7400, weight: {{ sub 100 .Values.canary.weight }}}
        - {name: {{ $name }}-canary, port: 7400, weight: {{ .Values.canary.weight }}}
        {{- else }}
        - {name: {{ $name }}-stable, port: 7400}
        {{- end }}
{{- end }}
