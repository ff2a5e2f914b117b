{{- range $track := splitList " " (include "budgetcast.tracks" .) }}
{{- $scheme := include "budgetcast.adminScheme" (dict "root" $ "track" $track) | upper }}
{{- $name := printf "%s-%s" (include "budgetcast.name" $) $track }}
{{- $context := dict "root" $ "track" $track }}
{{- $settings := include "budgetcast.settings" $context }}
{{- $weight := int $.Values.canary.weight }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}
  labels: {{- include "budgetcast.labels" $ | nindent 4 }}
data:
  budgetcast.conf: | {{- $settings | nindent 4 }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  labels: {{- include "budgetcast.labels" $ | nindent 4 }}
spec:
  {{- if eq $track "stable" }}
  replicas: {{ $.Values.replicas }}
  {{- else }}
  replicas: {{ max 1 (round (divf (mul $.Values.replicas $weight) (sub 100 $weight)) 0) }}
  {{- end }}
  # Clients need somewhere to move to before a replica goes.
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  minReadySeconds: 5
  selector:
    matchLabels:
      {{- include "budgetcast.selector" $ | nindent 6 }}
      track: {{ $track }}
  template:
    metadata:
      labels:
        {{- include "budgetcast.selector" $ | nindent 8 }}
        track: {{ $track }}
      annotations: {{ toJson (merge (dict "checksum/settings" (sha256sum $settings)) $.Values.podAnnotations) }}
    spec:
      {{- include "budgetcast.pod" $context | nindent 6 }}
      terminationGracePeriodSeconds: {{ add $.Values.drain.deadlineSeconds 10 }}
      topologySpreadConstraints:
        {{- range $.Values.spreadOver }}
        - topologyKey: {{ quote . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "budgetcast.selector" $ | nindent 14 }}
        {{- end }}
      containers:
        - {{ include "budgetcast.container" $context | indent 10 | trim }}
          args: [serve, --config, /etc/budgetcast/settings/budgetcast.conf]
          ports:
            - {name: grpc, containerPort: 7400}
            - {name: admin, containerPort: 7401}
          startupProbe:
            httpGet: {path: /healthz, port: admin, scheme: {{ $scheme }}}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: admin, scheme: {{ $scheme }}}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: admin, scheme: {{ $scheme }}}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 2
{{- end }}
