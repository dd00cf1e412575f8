//! Writes Cranelift IR: what the scalar function and the 128-bit kernel have in common.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, Function, GlobalValueData,
    InstBuilder, SigRef, Signature, Type, UserExternalName, Value, types,
};
use cranelift_codegen::isa::CallConv;
use exprc_math::Routine;
use smallvec::SmallVec;

use crate::runtime::address_of;

/// The type of an address. Only 64-bit targets are supported.
pub(crate) const POINTER: Type = types::I64;

/// Appends to a Cranelift function.
pub(crate) struct Writer<'f> {
    pub cursor: FuncCursor<'f>,
    /// The C calling convention of the target.
    callees: CallConv,
    /// The signatures of routines of one, two and three floats.
    routines: [Option<SigRef>; 3],
}

pub(crate) fn signature(convention: CallConv, params: &[Type], returns: &[Type]) -> Signature {
    let abi = |types: &[Type]| types.iter().copied().map(AbiParam::new).collect();
    Signature { params: abi(params), returns: abi(returns), call_conv: convention }
}

pub(crate) fn block_arguments(values: impl IntoIterator<Item = Value>) -> SmallVec<[BlockArg; 4]> {
    values.into_iter().map(BlockArg::Value).collect()
}

impl<'f> Writer<'f> {
    /// Starts an empty function at its entry block, and gives its parameters.
    pub fn new(
        function: &'f mut Function,
        signature: Signature,
        callees: CallConv,
    ) -> (Self, SmallVec<[Value; 4]>) {
        let entry = function.dfg.make_block();
        let params = signature.params.iter();
        let params =
            params.map(|param| function.dfg.append_block_param(entry, param.value_type)).collect();
        function.signature = signature;
        let mut writer = Self { cursor: FuncCursor::new(function), callees, routines: [None; 3] };
        writer.start(entry);
        (writer, params)
    }

    pub fn ins(&mut self) -> impl InstBuilder<'_> {
        self.cursor.ins()
    }

    pub fn block(&mut self) -> Block {
        self.cursor.func.dfg.make_block()
    }

    pub fn param(&mut self, block: Block, ty: Type) -> Value {
        self.cursor.func.dfg.append_block_param(block, ty)
    }

    /// Lays `block` out next and goes on in it.
    pub fn start(&mut self, block: Block) {
        self.cursor.func.layout.append_block(block);
        self.cursor.goto_bottom(block);
    }

    /// The same for a block that seldom runs.
    pub fn start_cold(&mut self, block: Block) {
        self.start(block);
        self.cursor.func.layout.set_cold(block);
    }

    /// The module's function of that number. If it `is_near`, a relative call reaches it.
    pub fn import_numbered(
        &mut self,
        number: usize,
        signature: Signature,
        is_near: bool,
    ) -> FuncRef {
        let caller = &mut *self.cursor.func;
        let name = ExternalName::user(
            caller.declare_imported_user_function(UserExternalName::new(0, number as u32)),
        );
        let signature = caller.import_signature(signature);
        caller.import_function(ExtFuncData {
            name,
            signature,
            colocated: is_near,
            patchable: false,
        })
    }

    /// Where the object file's data of that number lies.
    pub fn data_address(&mut self, number: usize) -> Value {
        let function = &mut *self.cursor.func;
        let name = function.declare_imported_user_function(UserExternalName::new(1, number as u32));
        let symbol = function.create_global_value(GlobalValueData::Symbol {
            name: ExternalName::user(name),
            offset: 0.into(),
            colocated: true,
            tls: false,
        });
        self.ins().symbol_value(POINTER, symbol)
    }

    /// The signature of a C function.
    pub fn import(&mut self, params: &[Type], returns: &[Type]) -> SigRef {
        self.cursor.func.import_signature(signature(self.callees, params, returns))
    }

    /// Calls a function that gives one value. Its address is absolute, since a relative one may
    /// not reach.
    pub fn call(&mut self, signature: SigRef, address: *const u8, arguments: &[Value]) -> Value {
        let callee = self.ins().iconst(POINTER, address as i64);
        let call = self.ins().call_indirect(signature, callee, arguments);
        self.cursor.func.dfg.first_result(call)
    }

    pub fn call_routine(&mut self, routine: Routine, arguments: &[Value]) -> Value {
        let count = arguments.len();
        let signature = match self.routines[count - 1] {
            Some(signature) => signature,
            None => self.import(&[types::F64; 3][..count], &[types::F64]),
        };
        self.routines[count - 1] = Some(signature);
        self.call(signature, address_of(routine), arguments)
    }
}
