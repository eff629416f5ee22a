{{- range $name, $own := .Values.loaders }}
{{- $loader := dict "root" $ "role" (printf "loader-%s" $name) }}
{{- $worker := dict "root" $ "role" "worker" }}
{{- $servers := list }}
{{- range until (int $.Values.worker.replicas) }}
{{- $servers = append $servers (printf "%s-%d.%s:7400" (include "past.name" $worker) . (include "past.domain" $worker)) }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "past.name" $loader }}
  labels: {{- include "past.labels" $loader | nindent 4 }}
spec:
  replicas: {{ dig "replicas" 1 $own }}
  selector:
    matchLabels: {{- include "past.labels" $loader | nindent 6 }}
  template:
    metadata:
      labels: {{- include "past.labels" $loader | nindent 8 }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 7400
        runAsGroup: 7400
        fsGroup: 7400
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: loader
          image: {{ $.Values.image | quote }}
          args:
            - load
            - {{ required "a loader needs a url" $own.url | quote }}
            - {{ printf "--dead-letters=%s" (required "a loader needs deadLetters, since its pod keeps no files" $own.deadLetters) | quote }}
            - --server={{ join "," $servers }}
            - --metrics=0.0.0.0:7481
            - --timeout=10m
            {{- if $.Values.tlsSecret }}
            - --tls-ca=/etc/past/tls/ca.crt
            - --token-file=/etc/past/loader/token
            {{- end }}
            {{- range $own.flags }}
            - {{ . | quote }}
            {{- end }}
          ports:
            - {name: metrics, containerPort: 7481}
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            initialDelaySeconds: 30
            failureThreshold: 6
          resources: {{- toYaml (dig "resources" (dict "requests" (dict "cpu" "1" "memory" "512Mi")) $own) | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            {{- if $.Values.tlsSecret }}
            - {name: tls, mountPath: /etc/past/tls, readOnly: true}
            {{- end }}
            {{- if $own.secret }}
            - {name: secret, mountPath: /etc/past/loader, readOnly: true}
            {{- end }}
      volumes:
        {{- if $.Values.tlsSecret }}
        {{- $_ := required "with tlsSecret, a loader needs a secret with its token" $own.secret }}
        - name: tls
          secret: {secretName: {{ $.Values.tlsSecret | quote }}, items: [{key: ca.crt, path: ca.crt}]}
        {{- end }}
        {{- if $own.secret }}
        - name: secret
          secret: {secretName: {{ $own.secret | quote }}, defaultMode: 0440}
        {{- end }}
{{- end }}
