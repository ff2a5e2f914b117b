{{- $name := include "budgetcast.name" . }}
{{- $grpc := printf "{name: grpc, port: 7400, targetPort: grpc, appProtocol: %s}" (ternary "kubernetes.io/h2c" "https" (empty .Values.tls.existingSecret)) }}
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  labels: {{- include "budgetcast.labels" . | nindent 4 }}
  annotations: {{ toJson .Values.service.annotations }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "budgetcast.selector" . | nindent 4 }}
  ports:
    - {{ $grpc }}
---
# Resolves to every ready replica, for clients that balance by themselves. Only this Service has the
# admin port, so that a LoadBalancer never exposes it.
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}-headless
  labels:
    {{- include "budgetcast.labels" . | nindent 4 }}
    app.kubernetes.io/component: replica
spec:
  clusterIP: None
  selector: {{- include "budgetcast.selector" . | nindent 4 }}
  ports:
    - {{ $grpc }}
    - {name: admin, port: 7401, targetPort: admin}
{{- range $track := splitList " " (include "budgetcast.tracks" .) }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}-{{ $track }}
  labels: {{- include "budgetcast.labels" $ | nindent 4 }}
spec:
  selector:
    {{- include "budgetcast.selector" $ | nindent 4 }}
    track: {{ $track }}
  ports:
    - {{ $grpc }}
{{- end }}
