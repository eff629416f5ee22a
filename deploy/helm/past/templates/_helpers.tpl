{{/* Each takes a dict of "root" and "role". */}}

{{- define "past.name" -}}
{{ .root.Release.Name | trunc 38 | trimSuffix "-" }}-{{ .role }}
{{- end }}

{{- define "past.labels" -}}
app.kubernetes.io/name: past
app.kubernetes.io/instance: {{ .root.Release.Name }}
app.kubernetes.io/component: {{ .role }}
{{- end }}

{{- define "past.domain" -}}
{{ include "past.name" . }}.{{ .root.Release.Namespace }}.svc
{{- end }}

{{/* The StatefulSet, its headless service and its budget. It also takes "port", "replicas", "args" and "hasVolume". */}}
{{- define "past.nodes" -}}
{{- $values := .root.Values }}
{{- $own := index $values .role }}
{{- $scheme := ternary "HTTPS" "HTTP" (ne $values.tlsSecret "") }}
{{- if not (or $values.tlsSecret $values.insecure) }}
{{- fail "set tlsSecret, or insecure=true to run without TLS and tokens" }}
{{- end }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "past.name" . }}
  labels: {{- include "past.labels" . | nindent 4 }}
spec:
  clusterIP: None
  # A worker becomes ready only after the others have reached it.
  publishNotReadyAddresses: true
  selector: {{- include "past.labels" . | nindent 4 }}
  ports:
    - {name: grpc, port: {{ .port }}}
    - {name: http, port: 7480}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "past.name" . }}
  labels: {{- include "past.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "past.labels" . | nindent 6 }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ include "past.name" . }}
  labels: {{- include "past.labels" . | nindent 4 }}
spec:
  serviceName: {{ include "past.name" . }}
  replicas: {{ .replicas }}
  # They start together. An update takes one at a time, and waits until that is ready, which for a worker is in sync.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "past.labels" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "past.labels" . | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 7400
        runAsGroup: 7400
        fsGroup: 7400
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {{- include "past.labels" . | nindent 20 }}
      containers:
        - name: {{ .role }}
          image: {{ $values.image | quote }}
          args:
            - {{ .role }}
            - --listen=0.0.0.0:{{ .port }}
            - --advertise=$(POD).{{ include "past.domain" . }}:{{ .port }}
            - --http=0.0.0.0:7480
            - --log-format=json
            - --timeout=10m
            {{- range .args }}
            - {{ . | quote }}
            {{- end }}
            {{- range $name, $value := $own.settings }}
            - {{ printf "--%s=%s" $name (toJson $value | trimAll "\"") | quote }}
            {{- end }}
          env:
            - name: POD
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - {name: PAST_SERVER, value: "$(POD).{{ include "past.domain" . }}:{{ .port }}"}
            {{- if $values.tlsSecret }}
            - {name: PAST_TLS_CA, value: /etc/past/tls/ca.crt}
            - {name: PAST_TLS_CERT, value: /etc/past/tls/tls.crt}
            - {name: PAST_TLS_KEY, value: /etc/past/tls/tls.key}
            {{- else }}
            - {name: PAST_INSECURE, value: "true"}
            {{- end }}
          ports:
            - {name: grpc, containerPort: {{ .port }}}
            - {name: http, containerPort: 7480}
          startupProbe:
            httpGet: {path: /healthz, port: http, scheme: {{ $scheme }}}
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet: {path: /healthz, port: http, scheme: {{ $scheme }}}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http, scheme: {{ $scheme }}}
            periodSeconds: 2
          resources: {{- toYaml $own.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            {{- if .hasVolume }}
            - {name: data, mountPath: /var/lib/past}
            {{- end }}
            {{- if $values.tlsSecret }}
            - {name: tls, mountPath: /etc/past/tls, readOnly: true}
            {{- end }}
            {{- if $own.backupClaim }}
            - {name: backups, mountPath: /var/backups/past}
            {{- end }}
      volumes:
        {{- if $values.tlsSecret }}
        - name: tls
          secret: {secretName: {{ $values.tlsSecret | quote }}, defaultMode: 0440}
        {{- end }}
        {{- if $own.backupClaim }}
        - name: backups
          persistentVolumeClaim: {claimName: {{ $own.backupClaim | quote }}}
        {{- end }}
  {{- if .hasVolume }}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $values.storageClass }}
        storageClassName: {{ . | quote }}
        {{- end }}
        resources:
          requests: {storage: {{ $own.storage | quote }}}
  {{- end }}
{{- end }}

{{/* This one takes the root itself. */}}
{{- define "past.coordinators" -}}
{{ ternary 1 (int .Values.coordinator.replicas) (empty .Values.coordinator.etcd) }}
{{- end }}
