//! The plan that Ballista runs, `write_part(folder, part)` over the numbers of the parts, and its codec.
//!
//! Ballista cannot slice a source that it does not know, so the numbers are a plain table in memory
//! and the work is a scalar function.

use std::hash::{Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use ballista_core::serde::BallistaPhysicalExtensionCodec;
use datafusion::arrow::array::{AsArray, RecordBatch, UInt32Array};
use datafusion::arrow::datatypes::{DataType, Field, Schema, UInt32Type};
use datafusion::common::{Result, ScalarValue, exec_datafusion_err, exec_err};
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::execution::TaskContext;
use datafusion::logical_expr::{ColumnarValue, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility};
use datafusion::physical_expr::expressions::{col, lit};
use datafusion::physical_expr::{PhysicalExpr, ScalarFunctionExpr};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::projection::ProjectionExec;
use datafusion_proto::physical_plan::{PhysicalExtensionCodec, PhysicalProtoConverterExtension};

use crate::worker::Worker;

const NAME: &str = "write_part";

#[derive(Debug)]
struct WritePart {
    signature: Signature,
    /// Only a worker can call the function.
    worker: Option<Arc<Worker>>,
}

#[derive(Debug)]
pub(crate) struct Codec {
    function: Arc<ScalarUDF>,
    ballista: BallistaPhysicalExtensionCodec,
}

impl Codec {
    pub fn new(worker: Option<Arc<Worker>>) -> Self {
        let signature = Signature::exact(vec![DataType::Utf8, DataType::UInt32], Volatility::Volatile);
        Self { function: Arc::new(WritePart { signature, worker }.into()), ballista: Default::default() }
    }

    pub fn plan(&self, folder: &str, parts: u32) -> Result<Arc<dyn ExecutionPlan>> {
        let schema = Arc::new(Schema::new(vec![Field::new("part", DataType::UInt32, false)]));
        let partition =
            |part| Ok(vec![RecordBatch::try_new(schema.clone(), vec![Arc::new(UInt32Array::from(vec![part]))])?]);
        let partitions: Vec<_> = (0..parts).map(partition).collect::<Result<_>>()?;
        let args = vec![lit(folder), col("part", &schema)?];
        let call: Arc<dyn PhysicalExpr> =
            Arc::new(ScalarFunctionExpr::try_new(self.function.clone(), args, &schema, Arc::default())?);
        let numbers = MemorySourceConfig::try_new_exec(&partitions, schema, None)?;
        Ok(Arc::new(ProjectionExec::try_new([(call, "written".to_owned())], numbers)?))
    }
}

impl PhysicalExtensionCodec for Codec {
    fn try_decode(
        &self,
        bytes: &[u8],
        inputs: &[Arc<dyn ExecutionPlan>],
        context: &TaskContext,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        self.ballista.try_decode(bytes, inputs, context, converter)
    }

    fn try_encode(
        &self,
        node: Arc<dyn ExecutionPlan>,
        bytes: &mut Vec<u8>,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<()> {
        self.ballista.try_encode(node, bytes, converter)
    }

    fn try_decode_udf(&self, name: &str, bytes: &[u8]) -> Result<Arc<ScalarUDF>> {
        if name == NAME { Ok(self.function.clone()) } else { self.ballista.try_decode_udf(name, bytes) }
    }
}

impl ScalarUDFImpl for WritePart {
    fn name(&self) -> &str {
        NAME
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(DataType::UInt32)
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
        use ColumnarValue::{Array, Scalar};
        let (Some(worker), [Scalar(ScalarValue::Utf8(Some(folder))), Array(parts)]) = (&self.worker, &call.args[..])
        else {
            return exec_err!("{NAME} takes a folder and a column of parts, on a worker");
        };
        for part in parts.as_primitive_opt::<UInt32Type>().into_iter().flatten().flatten() {
            worker.write_part(Path::new(folder), part).map_err(|error| exec_datafusion_err!("<<{error}>>"))?;
        }
        Ok(Array(parts.clone()))
    }
}

/// The words of a worker's error, without what Ballista has put around them.
pub(crate) fn cause(message: &str) -> &str {
    message.split_once("<<").and_then(|(_, rest)| rest.rsplit_once(">>")).map_or(message, |(cause, _)| cause)
}

/// A process has one such function.
impl PartialEq for WritePart {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for WritePart {}

impl Hash for WritePart {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
