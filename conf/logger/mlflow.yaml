mlflow:
  _target_: pytorch_lightning.loggers.MLFlowLogger
  tracking_uri: ${oc.env:MLFLOW_TRACKING_URI,sqlite:///mlflow.db}
  experiment_name: beatgate
  run_name: ${run_name}/${stage}
  tags:
    run: ${run_name}
    stage: ${stage}
