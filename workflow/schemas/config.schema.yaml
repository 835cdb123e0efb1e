# The shape of a config. What depends on the model is checked in maxstable/studies/config.py.
# A description completes the sentence "… is not allowed; use …".
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  version: {const: 1, description: "1, the only version that this release reads"}
  extends: {enum: [paper, extended, coverage, checks, scale, practice, rivals, skill, networks, choice]}
  name:
    type: string
    pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$
    not: {const: published}
    description: letters, digits, dots, hyphens and underscores, other than "published"
  seed: {$ref: "#/$defs/whole"}
  replicates: {$ref: "#/$defs/count"}
  batch_size: {$ref: "#/$defs/count"}
  claims: {type: boolean}
  studies:
    $ref: "#/$defs/named"
    additionalProperties: {$ref: "#/$defs/study"}
  figures:
    $ref: "#/$defs/named"
    additionalProperties:
      type: object
      additionalProperties: false
      required: [studies]
      properties:
        studies: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
        caption: {type: string}
  tables:
    $ref: "#/$defs/named"
    additionalProperties:
      type: object
      additionalProperties: false
      required: [study, show]
      properties:
        study: {type: string}
        show: {enum: [scenarios, efficiency]}
        caption: {type: string}
  datasets:
    $ref: "#/$defs/named"
    additionalProperties: {$ref: "#/$defs/dataset"}

$defs:
  whole: {type: integer, minimum: 0, description: a whole number of at least 0}
  count: {type: integer, minimum: 1, description: a whole number of at least 1}
  counts:
    type: [integer, array]
    minimum: 1
    minItems: 1
    uniqueItems: true
    items: {$ref: "#/$defs/count"}
    description: a whole number of at least 1, or a list of different ones
  sizes:
    type: [integer, array]
    minimum: 2
    maximum: 32767
    minItems: 1
    uniqueItems: true
    items: {type: integer, minimum: 2, maximum: 32767, description: a whole number from 2 to 32767}
    description: a whole number from 2 to 32767, or a list of different ones
  named:
    type: object
    propertyNames:
      type: string
      pattern: ^[A-Za-z][A-Za-z0-9_]{0,99}$
      description: a name of letters, digits and underscores that starts with a letter
  fixed: {type: array, uniqueItems: true, items: {type: string}}
  points: {type: integer, minimum: 16, maximum: 65536, description: a whole number from 16 to 65536}

  study:
    type: object
    additionalProperties: false
    required: [model, grid]
    properties:
      kind: {type: string}
      model: {type: string}
      correlation: {enum: [powexp, matern, cauchy]}
      grid:
        type: object
        properties:
          dim: {$ref: "#/$defs/sizes"}
          side: {type: integer, minimum: 2, maximum: 128, description: a whole number from 2 to 128}
          observations: {$ref: "#/$defs/counts"}
          block_length: {$ref: "#/$defs/counts"}
          network: {$ref: "#/$defs/whole"}
          missing: {type: [number, array], minimum: 0, maximum: 0.5, minItems: 1, items: {type: number, minimum: 0, maximum: 0.5}, description: "a share from 0 to 0.5, or a list of them"}
          rounding: {type: [number, array], minimum: 0, minItems: 1, items: {type: number, minimum: 0}, description: "a number of at least 0, or a list of them"}
          scale: {type: [number, array], exclusiveMinimum: 0, minItems: 1, items: {type: number, exclusiveMinimum: 0}, description: "a number above 0, or a list of them"}
          memory: {type: [number, array], minimum: 0, maximum: 0.9, minItems: 1, items: {type: number, minimum: 0, maximum: 0.9}, description: "a share from 0 to 0.9, or a list of them"}
          data: {type: [string, array], pattern: "^[A-Za-z0-9_]+$", minItems: 1, uniqueItems: true, items: {type: string, pattern: "^[A-Za-z0-9_]+$"}, description: "the name of a folder in data/, of letters, digits and underscores, or a list of them"}
          gaussian: {enum: [0, 1, [0, 1]], description: "0, 1 or [0, 1]"}
          variance: {type: number, minimum: 0.1, maximum: 1000, description: a number from 0.1 to 1000}
        additionalProperties:
          type: [number, array]
          minItems: 1
          uniqueItems: true
          items: {type: number}
          description: a number (write 1e-3 as 0.001), or a list of different ones
      estimators:
        $ref: "#/$defs/named"
        additionalProperties: {$ref: "#/$defs/estimator"}
      replicates: {$ref: "#/$defs/count"}
      batch_size: {$ref: "#/$defs/count"}
      fewer:
        type: array
        items:
          type: object
          additionalProperties: false
          required: [where, replicates]
          properties:
            where:
              type: object
              additionalProperties:
                type: [number, string, array]
                items: {type: [number, string]}
            replicates: {$ref: "#/$defs/whole"}
      caption: {type: string}
      x: {type: string}
      centre_from: {$ref: "#/$defs/whole"}
      sites: {type: array, items: {type: number, minimum: 0, maximum: 30}}
      paper_seconds:
        type: array
        items: {type: array, minItems: 2, maxItems: 2, items: {type: number, exclusiveMinimum: 0}}

  estimator:
    type: object
    additionalProperties: false
    required: [method]
    properties:
      method:
        if: {type: array}
        then: {items: {type: string}, minItems: 2, maxItems: 2}
        else: {type: string}
      start:
        anyOf: [{const: pairwise}, {type: object}]
        description: a mapping of parameters to values, or the word pairwise
      fixed: {$ref: "#/$defs/fixed"}
      neighbours: {$ref: "#/$defs/counts"}
      iterations: {$ref: "#/$defs/counts"}
      average: {$ref: "#/$defs/counts"}
      draws: {$ref: "#/$defs/counts"}
      burn_in:
        type: [integer, array]
        minimum: 0
        minItems: 1
        uniqueItems: true
        items: {$ref: "#/$defs/whole"}
        description: a whole number of at least 0, or a list of different ones
      points:
        anyOf:
          - $ref: "#/$defs/points"
          - {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/points"}}
        description: a whole number from 16 to 65536, or a list of different ones
      steps: {$ref: "#/$defs/count"}
      censor: {type: number}
      held: {type: object, additionalProperties: {type: number}}
      index_flood: {$ref: "#/$defs/count"}
      judge: {enum: [levels, dependence]}

  dataset:
    type: object
    additionalProperties: false
    required: [maxima]
    properties:
      maxima: {type: string}
      sites: {type: string}
      covariates: {type: string}
      fits:
        $ref: "#/$defs/named"
        minProperties: 2
        additionalProperties: {$ref: "#/$defs/fit"}
      # The other keys, here and in a fit, are the options in maxstable/options.py.

  fit: {type: object, additionalProperties: false, properties: {}}
